import { describe, expect, it } from 'vitest';
import { controllerFor } from '../support/bench.js';
import { load } from '../support/designs.js';
import { diagnoseAtRandom, PLANTERS, throughController } from '../support/diagnosis.js';
import { describeWith, example, shared } from '../support/needs.js';
import { cli } from '../support/processes.js';

const CARRY = { net: 'carry7', fault: 'stuck-at-0' };

describe('diagnose', () => {
  it('starts from a failed run, with the board or from its record alone', async () => {
    const { json } = cli();
    const { id } = await json('run', 'bist', example('alu.yaml'), '--inject', 'stuck:carry7=0');
    const { model, diagnosis, simulated } = await json('diagnose', id);
    expect(model).toBe('stuck');
    expect([simulated, diagnosis.suspects[0]]).toMatchObject([true, { explained: diagnosis.failing, contradicted: 0 }]);
    expect(diagnosis.suspects[0].faults).toContainEqual(CARRY);
    expect((await json('diagnose', id, '--offline')).diagnosis.suspects[0].faults).toEqual(
      diagnosis.suspects[0].faults,
    );
    const slow = await json('run', 'bist', example('alu.yaml'), '--inject', 'slow:carry7=rise', '--patterns', '200');
    expect(await json('diagnose', slow.id)).toMatchObject({ model: 'transition' });
    expect(await json('diagnose', slow.id, '--offline')).toMatchObject({ model: 'none' });
    const passed = await json('run', 'bist', example('alu.yaml'));
    expect(await json('diagnose', passed.id)).toMatchObject({ exit: 2 });
  });

  it('ranks both of two faults, under a beam', async () => {
    const simulate = { inject: ['stuck:carry7=0', 'stuck:y0=1'], beam: { strikesPerSecond: 5000 } };
    const request = { design: example('alu.yaml'), kind: 'bist', patterns: 100, diagnose: true, simulate };
    const { diagnosis } = await (await controllerFor()).run(request);
    expect(diagnosis.suspects.flatMap(({ faults }) => faults)).toEqual(
      expect.arrayContaining([CARRY, { net: 'y0', fault: 'stuck-at-1' }]),
    );
  });
});

describeWith(['shared'], 'diagnose on c7552', () => {
  it.each([
    ['stuck', 6],
    ['chain', 2],
    ['transition', 2],
    ['bridge', 2],
  ])('has a %s fault in its top class, which is small', async (kind, failures) => {
    const path = shared('data/iscas85/c7552.bench');
    const diagnosed = throughController(await controllerFor(), path, 1000);
    const { found, largestSize } = await diagnoseAtRandom(load(path), PLANTERS[kind], failures, diagnosed);
    expect(found).toBe(failures);
    expect(largestSize).toBeLessThan(30);
  });
});
