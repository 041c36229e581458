import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { example, shared } from '../support/needs.js';
import { pairedTrials } from '../support/paired.js';
import { cli } from '../support/processes.js';
import { show } from './figures.js';

const DESIGNS = [
  { design: 'alu', path: example('alu.yaml'), seed: 11 },
  { design: 'c432', path: shared('data/iscas85/c432.bench'), seed: 3 },
  { design: 'c880', path: shared('data/iscas85/c880.bench'), seed: 2 },
  { design: 's1196', path: shared('data/iscas89/s1196.bench'), seed: 4 },
  // No threshold of the fit was chosen on these two.
  { design: 'c432, other couplings', path: shared('data/iscas85/c432.bench'), seed: 71 },
  { design: 'core', path: example('core.bench'), seed: 72 },
];

it('names planted victims, and no others', async () => {
  const bistd = cli();
  const read = (name) => readFileSync(join(bistd.folder, name), 'utf8');
  const rows = [];
  for (const { design, path, seed } of DESIGNS) {
    await bistd.json('couplings', path, '--out', 'drawn.csv', '--random-seed', seed);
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
  expect(rows.filter(({ innocentNamed }) => innocentNamed > 0)).toEqual([]);
  expect(total('soundBoardsBlamed')).toBe(0);
});
