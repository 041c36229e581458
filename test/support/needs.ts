import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { describe, it } from 'vitest';

export const ROOT = resolve(import.meta.dirname, '../..');
const SHARED = resolve(ROOT, '../shared');

export const shared = (...parts) => join(SHARED, ...parts);
export const example = (name) => join(ROOT, 'examples', name);

const POSTGRES = '/usr/lib/postgresql';

export function toolPath(name) {
  const postgres = existsSync(POSTGRES) ? readdirSync(POSTGRES).map((version) => join(POSTGRES, version, 'bin')) : [];
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/usr/local/sbin', ...postgres];
  return folders.map((folder) => resolve(folder, name)).find((path) => existsSync(path));
}

/** A suite that needs system tools, or the public data ('shared'). Without them it is skipped, or fails in CI. */
export function describeWith(needs, name, body) {
  const missing = needs.filter((need) => (need === 'shared' ? !existsSync(SHARED) : !toolPath(need)));
  if (missing.length === 0) return describe(name, body);
  const why = `needs ${missing.join(', ').replace('shared', '../shared')}`;
  describe(name, () => {
    it(why, (context) => {
      if (process.env.CI === 'true') throw new Error(`${name} ${why}`);
      process.stderr.write(`skipped: ${name} ${why}\n`);
      context.skip(why);
    });
  });
}
