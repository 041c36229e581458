import { createHash, timingSafeEqual } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { atPath, InputError } from '../../sim/input/input-error.js';

/** It takes as long whichever character differs. */
export function sameSecret(given: string | Buffer, known: string): boolean {
  const [a, b] = [given, known].map((each) => createHash('sha256').update(each).digest());
  return timingSafeEqual(a, b);
}

export function readTls(paths: { cert: string; key: string }): { cert: Buffer; key: Buffer } {
  const [cert, key] = [paths.cert, paths.key].map((path) => atPath(path, () => readFileSync(path)));
  try {
    createSecureContext({ cert, key });
  } catch (error) {
    throw new InputError(`this and its key are no PEM certificate and key: ${(error as Error).message}`, {
      file: paths.cert,
    });
  }
  return { cert, key };
}
