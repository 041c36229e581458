import { beforeAll, describe, expect, it } from 'vitest';
import { STATUS } from '../../firmware-models/engine/register-map.js';
import { describeWith } from '../support/needs.js';
import { suiteScratch } from '../support/scratch.js';
import { COUNTING_MODES, outcomeOf, sweeper, tally } from './upset-sweep.js';

const UPSETS_BITS = 32;
/** These have three copies in both builds. */
const LOOKAHEAD_FLAGS = 5;

describeWith(['yosys', 'verilator', 'make'], 'a flip of each flip-flop at each clock', () => {
  const hardenedFolder = suiteScratch();
  const leanFolder = suiteScratch();
  let hardened;
  let lean;
  beforeAll(async () => {
    hardened = await sweeper({ hardened: true }, hardenedFolder());
    lean = await sweeper({ hardened: false }, leanFolder());
  });

  describe('in the hardened build', () => {
    it('has three copies to strike', () => {
      expect(hardened.flipFlops).toBe(3 * (lean.flipFlops - 2 * LOOKAHEAD_FLAGS + UPSETS_BITS));
    });

    it.each([...COUNTING_MODES.map((mode) => [mode, 'pair']), ['TWIN', 'transfer']])(
      'changes no answer in %s mode, over a %s, and counts once if it is in the engine',
      async (mode, window) => {
        const { unharmed, outcomes, clocks } = await hardened.sweep(mode, window);
        expect(unharmed).toMatchObject({ ERRORS: 2, UPSETS: 0, COMPLETED: unharmed.COUNT, SCRATCH: 0x600d_cafe });
        expect(unharmed.STATUS & STATUS.DONE).toBe(STATUS.DONE);
        expect(unharmed['in flight']).toBeLessThan(unharmed.COUNT);
        expect(unharmed['second pair']).toBeGreaterThan(unharmed['first pair']);
        const due = (path) => (path.startsWith('top.') ? 'upsets counted: 1' : 'no effect');
        expect(outcomes.filter(({ path, answers }) => outcomeOf(answers, unharmed) !== due(path))).toEqual([]);
        expect(outcomes.reduce((sum, { trials }) => sum + trials, 0)).toBe(clocks * hardened.flipFlops);
      },
    );
  });

  it('has no effect in a look-ahead flag of the lean build', async () => {
    const { unharmed, outcomes, clocks } = await lean.sweep('TWIN', 'pair');
    const ofFlags = outcomes.filter(({ path }) => path.includes('lookahead'));
    expect(tally(ofFlags, unharmed)).toEqual({ 'no effect': 3 * LOOKAHEAD_FLAGS * clocks });
  });

  it('does every kind of harm in the lean build', async () => {
    const { unharmed, outcomes } = await lean.sweep('TWIN', 'pair');
    expect(Object.keys(tally(outcomes, unharmed))).toEqual(
      expect.arrayContaining(['wrong count', 'wrong exposure', 'wrong signature', 'wrong log', 'answer lost']),
    );
  });
});
