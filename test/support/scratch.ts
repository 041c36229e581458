import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, onTestFinished } from 'vitest';

/** A folder that lasts for one test. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'bistd-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function scratchFile(name, content, folder = scratch()) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** A folder that lasts for a suite, and is made when it is first asked for. */
export function suiteScratch() {
  let folder;
  afterAll(() => folder && rmSync(folder, { recursive: true, force: true }));
  return () => {
    folder ??= mkdtempSync(join(tmpdir(), 'bistd-'));
    return folder;
  };
}
