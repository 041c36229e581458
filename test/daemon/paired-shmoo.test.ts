import { describe, expect, it } from 'vitest';
import { pairedShmoo } from '../../daemon/analysis/paired-shmoo.js';
import { hasWholeDictionary } from '../../daemon/model/plan.js';

const NETS = ['a', 'b', 'c', 'd', 'e', 'f'];
const FACTORS = [1.5, 2, 3, 4, 6];
/** Net `a` is expected to be slowed most. Each further multiple of a coupling adds as much again to its switching seed. */
const expectedPs = (pair) => (pair < 2 ? 400 : 60);
const pairs = NETS.flatMap((victim) => [0, 1].map((holds) => ({ victim, holds }))).map((each, pair) => ({
  ...each,
  steps: [2 * pair, 2 * pair + 1],
  withoutPs: [2000, 2000],
  expectedPs: expectedPs(pair),
}));
const periodsWith = (net, factor) =>
  pairs.flatMap((pair) => [2000 + pair.expectedPs * (pair.victim === net ? factor : 1), 2000]);
const entryOf = (victim, like = victim) => ({
  victim,
  chance: 0,
  changes: pairs
    .filter((pair) => pair.victim === like)
    .map(({ steps: [seed] }) => ({ seed, periodsPs: FACTORS.map((factor) => periodsWith(like, factor)[seed]) })),
});
const dictionary = { factors: FACTORS, periodsPs: periodsWith(), victims: NETS.map((net) => entryOf(net)) };

function measure(plan, periodsPs, { stepMHz = 0.5, speed = 1 } = {}) {
  const edges = periodsPs.map((ps, step) => ({ step, fmaxMHz: stepMHz * Math.floor((speed * 1e6) / ps / stepMHz) }));
  return pairedShmoo({ pairs, ...plan }, edges, stepMHz);
}

describe('a paired shmoo', () => {
  it.each([0.6, 1, 1.5])('names the victim with an excess, and not the slowest, at %d times the speed', (speed) => {
    const { victims, coupling } = measure({ dictionary }, periodsWith('c', 4), { speed });
    expect(victims[0]).toMatchObject({ victim: 'c', finding: 'excess', excessPs: expect.closeTo(180, -1) });
    expect(coupling).toMatchObject({ named: 'c', boardSpeed: expect.closeTo(speed, 1) });
    expect(measure({ dictionary }, periodsWith(), { speed }).coupling.suspects).toEqual([]);
  });

  it('calls an effect below its resolution unresolvable', () => {
    const { victims, coupling } = measure({ dictionary }, periodsWith('c', 4), { stepMHz: 50 });
    expect(coupling.named).toBe(null);
    expect(victims.find(({ victim }) => victim === 'c').finding).toBe('unresolvable');
  });

  it('accuses no net of less than twice its coupling', () => {
    const named = (factor) => measure({ dictionary }, periodsWith('a', factor), { stepMHz: 0.01 }).coupling.named;
    expect([1.5, 2].map(named)).toEqual([null, 'a']);
  });

  it('names neither of two nets that would look alike', () => {
    const victims = [...dictionary.victims, entryOf('unpaired', 'c')];
    const { coupling } = measure({ dictionary: { ...dictionary, victims } }, periodsWith('c', 4));
    expect(coupling).toMatchObject({ named: null, suspects: [{ victim: 'c' }, { victim: 'unpaired' }] });
  });

  it('names no net on evidence that process spread alone can give', () => {
    const victims = dictionary.victims.map((entry) => ({ ...entry, chance: 100 }));
    expect(measure({ dictionary: { ...dictionary, victims } }, periodsWith('c', 4)).coupling.named).toBe(null);
  });

  it('still ranks by excess with a plan that has no dictionary', () => {
    expect(measure({}, periodsWith('c', 4)).victims[0]).toMatchObject({ victim: 'c', finding: 'unresolvable' });
  });

  it('knows a dictionary that is not that of its pairs', () => {
    expect(hasWholeDictionary({ pairs, dictionary })).toBe(true);
    expect(hasWholeDictionary({ pairs: pairs.slice(1), dictionary })).toBe(false);
    expect(hasWholeDictionary({ pairs, dictionary: { ...dictionary, factors: [2] } })).toBe(false);
  });
});
