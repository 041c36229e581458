import { z } from 'zod';
import { integer, text } from '../../sim/input/schema.js';
import type { Controller } from '../app/controller.js';
import type { SolveProgress } from '../designs/solver/solve.js';

export interface Call {
  signal?: AbortSignal;
  /** Only a caller in the same process hears progress. */
  onProgress?(progress: SolveProgress): void;
}

export interface Caller extends Call {
  who: string;
  /** A command in the daemon's own process, which may name ports and files. */
  local: boolean;
  vcdPath?: string;
}

/** One thing that a controller can be asked. The server, the client, the OpenAPI description and commands all go by it. */
export interface Route<Input = unknown, Output = unknown> {
  method: 'GET' | 'POST';
  /** Under /api/v1. Each `:name` is a key of the input; its other keys are the query or the body. */
  path: string;
  summary: string;
  input: z.ZodType<Input>;
  handle(controller: Controller, input: Input, caller: Caller): Promise<Output>;
  status?: number;
  bodyLimit?: number;
  /** What the audit trail says of a call that has succeeded, unless it changed nothing. */
  audit?(input: Input, output: Output): string | undefined;
}

export const WARNING_HEADER = 'bistd-warning';

/** An answer that is a file, not JSON. */
export class Download {
  constructor(
    readonly type: string,
    readonly name: string,
    readonly chunks: AsyncIterable<string | Uint8Array> | Iterable<string>,
    /** What its reader should know, and its format has no place for. */
    readonly warning?: string,
  ) {}
}

export function route<Input, Output>(
  request: `${Route['method']} /${string}`,
  summary: string,
  input: z.ZodType<Input>,
  handle: Route<Input, Output>['handle'],
  more: Pick<Route<Input, Output>, 'status' | 'bodyLimit' | 'audit'> = {},
): Route<Input, Output> {
  const [method, path] = request.split(' ');
  return { method: method as Route['method'], path, summary, input, handle, ...more };
}

export const serial = integer(1, Number.MAX_SAFE_INTEGER);
export const limit = integer(1, 10_000).optional();
/** How many entries a list gives when no limit is asked for. */
export const DEFAULT_LIMIT = 50;

/** In a query, each wanted label is one `select=name=value`. */
export const selection = z.preprocess((given) => [given].flat(), z.array(text)).optional();
