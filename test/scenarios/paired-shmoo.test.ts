import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { example } from '../support/needs.js';
import { cli } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';

const ALU = example('alu.yaml');

describe('a board with coupling', () => {
  it('has a lower Fmax under the solved plan than under as many random patterns, and its planted victim is named', async () => {
    const bistd = cli();
    const read = (name) => readFileSync(join(bistd.folder, name), 'utf8');
    await bistd.run('couplings', ALU, '--out', 'drawn.csv');
    const solved = await bistd.json('crosstalk', ALU, '--couplings', 'drawn.csv', '--out', 'plan.json', '--no-screen');
    const shmoo = (couplings, ...args) =>
      bistd.json('run', 'shmoo', ALU, '--couplings', couplings, '--search', 'binary', '--mhz', '20:2500:0.5', ...args);
    const { fmaxMHz } = await shmoo('drawn.csv', '--plan', 'plan.json');
    expect([solved.synthetic, fmaxMHz]).toEqual([true, expect.closeTo(1e6 / solved.periodPs, -0.3)]);
    const patterns = JSON.parse(read('plan.json')).steps.reduce((sum, step) => sum + step.patterns, 0);
    for (const seed of ['0x9e3779b97f4a7c15', '0x123456789abcdef', '0xfeedfacecafebeef'])
      expect((await shmoo('drawn.csv', '--seed', seed, '--patterns', patterns)).fmaxMHz).toBeGreaterThan(fmaxMHz);

    await bistd.run(
      'crosstalk',
      ALU,
      '--couplings',
      'drawn.csv',
      '--out',
      'plan.json',
      '--no-screen',
      '--paired',
      '--kind',
      'delay',
    );
    const slowed = (await shmoo('drawn.csv', '--plan', 'plan.json', '--each-step')).victims.filter(
      ({ victim }, index, all) => all.findIndex((other) => other.victim === victim) === index,
    );
    // Each of two runners-up in turn gets four times the coupling that the plan knows of.
    for (const { victim } of slowed.slice(1, 3)) {
      const planted = scratchFile(
        'planted.csv',
        read('drawn.csv').replace(new RegExp(`^(${victim},.*,)(.*)`, 'gm'), (_, nets, value) => nets + 4 * value),
      );
      const { id, victims } = await shmoo(planted, '--plan', 'plan.json', '--each-step');
      expect(victims[0].victim).toBe(victim);
      await bistd.run('report', id, '--out', 'report.html');
      expect(read('report.html')).toMatch(new RegExp(`SYNTHETIC[^]*slow most.*<tr><td>${victim}<`));
    }
    expect(slowed.length).toBeGreaterThanOrEqual(4);
  });
});
