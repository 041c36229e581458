import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { example, shared } from '../support/needs.js';
import { pairedTrials } from '../support/paired.js';
import { cli } from '../support/processes.js';
import { show } from './figures.js';

const DESIGNS = {
  alu: example('alu.yaml'),
  c499: shared('data/iscas85/c499.bench'),
  s298: shared('data/iscas89/s298.bench'),
  s1423: shared('data/iscas89/s1423.bench'),
};

it('names planted victims, and no others', async () => {
  const bistd = cli();
  const read = (name) => readFileSync(join(bistd.folder, name), 'utf8');
  const rows = [];
  for (const [design, path] of Object.entries(DESIGNS)) {
    await bistd.json('couplings', path, '--out', 'drawn.csv', '--random-seed', 11);
    const solving = ['--couplings', 'drawn.csv', '--no-screen', '--paired', '--kind', 'delay'];
    await bistd.json('crosstalk', path, ...solving, '--out', 'plan.json');
    const plan = JSON.parse(read('plan.json'));
    const own = [0, 0.05, 0.1].map((spread) => ({
      design,
      spread,
      ...pairedTrials(path, read('drawn.csv'), plan, { spread, soundBoards: 10 }),
    }));
    show(`Paired shmoos of ${design}`, own);
    rows.push(...own);
  }
  const total = (key) => rows.reduce((sum, row) => sum + row[key], 0);
  expect(total('named')).toBeGreaterThanOrEqual(0.9 * total('resolvable'));
  expect(total('innocentNamed')).toBe(0);
  expect(total('soundBoardsBlamed')).toBe(0);
});
