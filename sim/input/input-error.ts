import { closest, distance } from 'fastest-levenshtein';

export interface Place {
  file: string;
  line?: number;
}

/** Something that the user gave us is wrong. Its message is complete: it is shown with no stack trace. */
export class InputError extends Error {
  override readonly name = 'InputError';

  constructor(cause: string, place?: Place) {
    super(place ? `${place.file}${place.line ? `:${place.line}` : ''}: ${cause}` : cause);
  }
}

export class NotFoundError extends InputError {}

/** A clause to append to a message, or nothing when no known word is near. */
export function didYouMean(word: string, known: readonly string[]): string {
  if (known.length === 0) return '';
  const lowered = known.map((each) => each.toLowerCase());
  const best = closest(word.toLowerCase(), lowered);
  const near = distance(word.toLowerCase(), best) <= Math.max(2, word.length / 3);
  return near ? `; did you mean "${known[lowered.indexOf(best)]}"?` : '';
}

/** Quotes the user's text for a message: short, on one line, and with no control characters. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

/** The first few of a list of names, for a message. */
export function someOf(names: readonly string[]): string {
  const shown = names.slice(0, 6).map(quote).join(', ');
  return names.length > 6 ? `${shown} and ${names.length - 6} more` : shown;
}

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EISDIR: 'this is a folder, not a file',
  ENOTDIR: 'a part of this path is not a folder',
  EEXIST: 'this exists already',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
};

/** Runs a file operation on a path that the user named. */
export function atPath<T>(path: string, operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code) throw error;
    throw new InputError(FILE_PROBLEMS[code] ?? message, { file: path });
  }
}
