import { dirname, isAbsolute, join } from 'node:path';
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml';
import type { z } from 'zod';
import { InputError, type Place } from './input-error.js';
import { firstIssue } from './schema.js';
import type { TextFile } from './text-file.js';

export interface YamlFile<T> {
  value: T;
  /** Where a key stands, or the nearest enclosing key that is there. */
  placeOf(...path: PropertyKey[]): Place;
  /** A path written in the file is relative to the file. */
  resolve(path: string): string;
}

function offsetOf(document: Document, path: PropertyKey[]): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const key of path) {
    const pair = isMap(node) ? node.items.find((item) => isScalar(item.key) && item.key.value === key) : undefined;
    node = isSeq(node) ? node.items[key as number] : pair?.value;
    const marker = pair?.key ?? node;
    if (isNode(marker) && marker.range) offset = marker.range[0];
  }
  return offset;
}

/** Reads YAML (or JSON) against a schema. Every error names the file and the line. */
export function parseYaml<T>(file: TextFile, schema: z.ZodType<T>): YamlFile<T> {
  const lineCounter = new LineCounter();
  const document = parseDocument(file.text, { lineCounter, prettyErrors: false, logLevel: 'silent' });
  const at = (offset: number): Place => ({ file: file.name, line: Math.max(1, lineCounter.linePos(offset).line) });
  const [syntaxError] = document.errors;
  if (syntaxError) throw new InputError(`not valid YAML: ${syntaxError.message}`, at(syntaxError.pos[0]));

  visit(document, {
    // A key with nothing under it, such as a section whose lines are all commented out, counts as absent.
    Pair: (_, { value }) => (value === null || (isScalar(value) && value.value === null) ? visit.REMOVE : undefined),
    // A wide seed or an id like 007 must reach the schema as it was written.
    Scalar: (_, node) => {
      if (typeof node.value === 'number' && String(node.value) !== node.source) node.value = node.source;
    },
  });

  let data: unknown;
  try {
    data = document.toJS() ?? {};
  } catch (error) {
    throw new InputError(`not valid YAML: ${(error as Error).message}`, at(0));
  }
  const placeOf = (...path: PropertyKey[]): Place => at(offsetOf(document, path));
  const result = schema.safeParse(data);
  if (!result.success) {
    const { path, message } = firstIssue(result.error);
    throw new InputError(message, placeOf(...path));
  }
  return { value: result.data, placeOf, resolve: (path) => (isAbsolute(path) ? path : join(dirname(file.name), path)) };
}
