import { describe, expect, it } from 'vitest';
import { decodeMessage, encodeMessage } from '../../protocol/codec.js';
import { slowdown } from '../../sim/physics/alpha-power.js';
import { controllerFor } from '../support/bench.js';
import { load } from '../support/designs.js';
import { describeWith, example } from '../support/needs.js';
import { poweredBoard } from '../support/supplies.js';

const ALU = example('alu.yaml');
const SHMOO = { kind: 'shmoo', design: ALU, patterns: 100, mhz: { from: 300, to: 700, step: 25 } };
const FINE = { ...SHMOO, search: 'binary', mhz: { from: 100, to: 900, step: 1 } };
const only = (value) => ({ from: value, to: value, step: 1 });

describe("a shmoo's control", () => {
  it("gives the engine's limit as a bound, at each supply and temperature", async () => {
    const { run } = await controllerFor();
    const axes = { volts: { from: 0.8, to: 1, step: 0.2 }, celsius: { from: 25, to: 100, step: 75 } };
    const { fmaxBySupply, fmaxMHz } = await run({ ...FINE, ...axes, simulate: { engineMHz: 250 } });
    const bound = (celsius, volts) => ({
      celsius,
      volts,
      fmaxStatus: 'engine-limited',
      fmaxMHz: null,
      atLeastMHz: Math.floor(250 / slowdown(load(ALU).technology, volts, celsius)),
    });
    expect(fmaxBySupply).toMatchObject([bound(25, 0.8), bound(25, 1), bound(100, 0.8), bound(100, 1)]);
    expect(fmaxMHz).toBe(null);
  });

  it.each([
    [{ engineMHz: 30 }, /the fault is in the engine or the scan chains/],
    [{ inject: ['stuck:carry7=0'] }, /the fault is in its logic/],
  ])('says where the fault is if %j fails at nominal', async (simulate, where) => {
    const { run } = await controllerFor();
    expect(await run({ ...SHMOO, simulate })).toMatchObject({
      verdict: 'hard-fail',
      warnings: [expect.stringMatching(where)],
    });
  });

  it("leaves the circuit's Fmax to it while the engine is faster", async () => {
    const { run } = await controllerFor();
    const { fmaxMHz } = await run(FINE);
    expect(await run({ ...FINE, simulate: { engineMHz: fmaxMHz + 1 } })).toMatchObject({ fmaxMHz });
    expect(await run({ ...FINE, simulate: { engineMHz: fmaxMHz } })).toMatchObject({ atLeastMHz: fmaxMHz });
  });

  it('gives a bound where a link on the swept clock dies', async () => {
    const { run } = await controllerFor({ patience: '1s' });
    const result = await run({ ...SHMOO, mhz: { from: 50, to: 54, step: 2 }, simulate: { linkTolerance: 0.075 } });
    expect(result).toMatchObject({ verdict: 'pass', fmaxStatus: 'hang-limited', fmaxMHz: null, atLeastMHz: 52 });
  });
});

describe("a shmoo's failures", () => {
  it.each([1, 2])('are not those of a beam, with random seed %i', async (randomSeed) => {
    const { run } = await controllerFor();
    const quiet = await run(SHMOO);
    const beam = { strikesPerSecond: 100_000, targets: ['scan', 'prpg', 'misr'] };
    const struck = await run({ ...SHMOO, simulate: { beam, lean: true, randomSeed } });
    expect(struck).toMatchObject({ fmaxStatus: 'measured', fmaxMHz: quiet.fmaxMHz, edges: [{ holes: [] }] });
    expect(struck.warnings).toEqual([expect.stringMatching(/failed and then passed on fresh runs/)]);
  });

  it('are not those of one hang', async () => {
    const { run } = await controllerFor({ patience: '1s', recovery: { restarts: 0 } });
    const { fmaxMHz } = await run(SHMOO);
    expect(await run({ ...SHMOO, simulate: { inject: ['hang@100us'] } })).toMatchObject({
      fmaxStatus: 'measured',
      fmaxMHz,
    });
  });

  it('are not those of a lasting upset in the middle of the sweep', async () => {
    const { run } = await controllerFor();
    expect(await run({ ...SHMOO, simulate: { inject: ['persistent@350MHz'] } })).toMatchObject({
      verdict: 'hard-fail',
      warnings: [expect.stringMatching(/in its logic/), expect.stringMatching(/failed at nominal after these points/)],
      fmaxMHz: null,
    });
  });
});

describe('a search for Vmin', () => {
  it('finds the supply at which Fmax crosses its clock', async () => {
    const { run } = await controllerFor();
    const { vmin, points } = await run({ ...SHMOO, mhz: undefined, vmin: '250MHz' });
    const [{ vminVolts }] = vmin;
    const fmaxAt = async (volts) => (await run({ ...FINE, volts: only(volts) })).fmaxMHz;
    expect(await fmaxAt(vminVolts)).toBeGreaterThanOrEqual(250);
    expect(await fmaxAt(vminVolts - 0.005)).toBeLessThan(250);
    expect(points.length).toBeLessThan(9);
    const volts = { from: vminVolts - 0.01, to: vminVolts + 0.01, step: 0.005 };
    expect((await run({ ...SHMOO, mhz: only(250), volts })).vmin).toEqual(vmin);
    await expect(run({ ...SHMOO, vmin: '250MHz' })).rejects.toThrow(/neither mhz nor eachStep/);
  });
});

describeWith(['socat'], 'a shmoo of a board on a serial port', () => {
  const onBoard = { ...SHMOO, design: undefined, device: 'b0' };

  it('warns that no control could be run, if the board has no flush mode', async () => {
    const { board, open } = await poweredBoard();
    const { send } = board;
    board.send = (payload) => {
      const message = decodeMessage(payload);
      const { identity } = message;
      if (identity) identity.modes = identity.modes.filter((mode) => mode !== 'flush');
      send(encodeMessage(message));
    };
    const { run } = await open();
    for (const mhz of [only(100), SHMOO.mhz]) {
      const { verdict, warnings } = await run({ ...onBoard, mhz });
      expect(verdict).toBe('pass');
      expect(warnings).toEqual([expect.stringMatching(/no control could be run/)]);
    }
  });

  it('gets its link back when the generator returns to nominal, with no power switch', async () => {
    const { open } = await poweredBoard({
      simulation: { linkTolerance: 0.075 },
      configure: () => ({ power: undefined }),
    });
    const result = await (await open()).run({ ...onBoard, mhz: { from: 50, to: 54, step: 2 } });
    expect(result).toMatchObject({ verdict: 'pass', fmaxStatus: 'hang-limited', fmaxMHz: null, atLeastMHz: 52 });
  });
});
