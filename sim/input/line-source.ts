/** The lines of a table or a log, without the whole of a long file in memory. */
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { atPath } from './input-error.js';
import { isWorkbook, readTableFile } from './table-file.js';
import { encodingOf, isGzipped, readBytes, type TextFile } from './text-file.js';

export interface LineSource {
  name: string;
  lines: IterableIterator<string>;
}

const CHUNK_BYTES = 2 ** 16;
/** A file up to this size is read whole, which tells its encoding more surely. So is a pipe, which has no size. */
const SHORT_FILE_BYTES = 2 ** 20;
const NEWLINE = 0x0a;

function* chunksOfFile(path: string): Generator<Buffer> {
  const descriptor = atPath(path, () => openSync(path, 'r'));
  try {
    for (;;) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = atPath(path, () => readSync(descriptor, chunk));
      if (length === 0) return;
      yield chunk.subarray(0, length);
    }
  } finally {
    closeSync(descriptor);
  }
}

function* chunksOfBytes(bytes: Buffer): Generator<Buffer> {
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES) yield bytes.subarray(start, start + CHUNK_BYTES);
}

function* linesOfChunks(chunks: Iterable<Buffer>): Generator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let rest = '';
  for (const chunk of chunks) {
    // A chunk may end in the middle of a character.
    decoder ??= new TextDecoder(encodingOf(chunk.subarray(0, chunk.lastIndexOf(NEWLINE) + 1 || undefined)));
    // A return at the chunk's end may be half of a line's end.
    const lines = (rest + decoder.decode(chunk, { stream: true })).split(/\r*\n|\r(?!\r*$)/);
    rest = lines.pop() as string;
    yield* lines;
  }
  yield rest.replace(/\r+$/, '').replace('\x1a', '');
}

export function linesOfText({ name, text }: TextFile): LineSource {
  return { name, lines: text.split('\n').values() };
}

/** `sheet` is for a workbook. That and a gzipped file are unpacked in memory. */
export function linesOfFile(path: string, sheet?: string): LineSource {
  const isShort = atPath(path, () => statSync(path)).size <= SHORT_FILE_BYTES;
  if (isShort || sheet !== undefined) return linesOfText(readTableFile(path, sheet));
  const [start] = chunksOfFile(path);
  if (isWorkbook(start)) return linesOfText(readTableFile(path));
  return { name: path, lines: linesOfChunks(isGzipped(start) ? chunksOfBytes(readBytes(path)) : chunksOfFile(path)) };
}
