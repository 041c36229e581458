import { afterAll, describe, expect, it } from 'vitest';
import { WorkerPool } from '../../daemon/designs/workers/pool.js';
import { diagnosisSection } from '../../daemon/reports/finding-sections.js';
import { netNamed } from '../../sim/circuit/circuit.js';
import { staticMHz } from '../../sim/design/design.js';
import { controllerFor } from '../support/bench.js';
import { fromText, load } from '../support/designs.js';
import { diagnoseAtRandom, PLANTERS, throughController, withoutFlush } from '../support/diagnosis.js';
import { example } from '../support/needs.js';

const PATTERNS = 300;
const pool = new WorkerPool();
afterAll(() => pool.stop());

const alu = load(example('alu.yaml'));
const onAlu = async (...inject) => throughController(await controllerFor(), example('alu.yaml'), PATTERNS)(inject);

/** `rare` is 1 in one pattern of 64, and `common` is the same as a. */
const RARE = `${[...'abcdefg'].map((name) => `INPUT(${name})`).join('\n')}
OUTPUT(common)
OUTPUT(rare)
OUTPUT(other)
common = BUF(a)
rare = AND(b, c, d, e, f, g)
other = XOR(a, g)
`;

describe('diagnosis from BIST signatures alone', () => {
  const designs = {
    'launch on shift': load(example('core.bench')),
    'hold latches': load(example('alu.bench'), { scan: { launch: 'hold', chains: 4 } }),
    'several units': load(example('chip.yaml')),
  };
  const withinUnit = (design) => {
    const names = design.circuit.names.filter((name) => design.units.length === 1 || name.startsWith('alu2/'));
    return { ...design, circuit: { names } };
  };
  const cases = Object.keys(designs).flatMap((name) => ['chain', 'transition', 'bridge'].map((kind) => [kind, name]));

  it.each(cases)('finds %s faults, with %s', async (kind, name) => {
    const design = designs[name];
    const totals = await diagnoseAtRandom(withinUnit(design), PLANTERS[kind], 3, withoutFlush(pool, design, PATTERNS));
    expect(totals).toMatchObject({ found: 3 });
    expect(totals.medianSize).toBeLessThan(8);
  });

  it('finds a slow fall that no pattern shows when it runs alone', async () => {
    const { model, suspects } = await withoutFlush(pool, designs['hold latches'], PATTERNS)(['slow:a3=fall']);
    expect(model).toBe('transition');
    expect(suspects[0].faults).toEqual([{ net: 'a3', fault: 'slow-to-fall' }]);
  });

  it('does not take a net that is slow to leave its usual value for a stuck one', async () => {
    const design = fromText(RARE, { scan: { launch: 'hold' } });
    expect(await withoutFlush(pool, design, PATTERNS)(['slow:rare=rise'])).toMatchObject({ model: 'transition' });
  });

  it('finds a delay that fails only some of what a transition fault would', async () => {
    const clock = `${Math.floor(0.95 * staticMHz(alu.units))}MHz`;
    const design = load(example('alu.bench'), { timing: { clock } });
    const extra = `${Math.round(0.8 * alu.units[0].staticPs)}ps`;
    const { model, warnings, suspects } = await withoutFlush(pool, design, PATTERNS)([`delay:carry7=${extra}`]);
    expect({ model, warnings }).toEqual({
      model: 'transition',
      warnings: [expect.stringMatching(/less than a clock/)],
    });
    expect(suspects[0].faults.map(({ net }) => net)).toContain('carry7');
    expect(suspects[0].size).toBeLessThan(8);
  });

  it('suspects only adjacent nets of a bridge, if it is told which they are', async () => {
    const among = (...pairs) => {
      const adjacent = pairs.map((pair) => pair.map((name) => netNamed(alu.circuit, name)));
      return withoutFlush(pool, alu, PATTERNS, { adjacent })(['bridge:carry7,a1=dominant']);
    };
    const found = await among(['a1', 'carry7'], ['carry7', 'a1'], ['a1', 'a2']);
    expect(found.suspects[0].faults).toEqual([{ net: 'a1', with: 'carry7', fault: 'dominated' }]);
    const missed = await among(['a1', 'a2']);
    expect(missed.model).not.toBe('bridge');
    expect(missed.warnings).toHaveLength(1);
  });

  it('is not sure of one fault when a second is too rare to be among the patterns observed', async () => {
    const inputs = [...'hijk'].map((name) => `INPUT(${name})\n`).join('');
    const design = fromText(`${inputs}${RARE}OUTPUT(rarer)\nrarer = AND(rare, h, i, j, k)\n`);
    const { warnings } = await withoutFlush(pool, design, 8000)(['stuck:common=0', 'stuck:rarer=0']);
    expect(warnings).toEqual([expect.stringMatching(/signature of the whole test/)]);
  });
});

describe('diagnosis on a board with flush mode', () => {
  it('locates a broken cell', async () => {
    const diagnosis = await onAlu('chain:b4=1');
    expect(diagnosis).toMatchObject({ model: 'chain', flush: 'fail', warnings: [] });
    expect(diagnosis.suspects[0]).toMatchObject({
      size: 1,
      faults: [{ net: 'b4', chain: 2, position: 3, fault: 'stuck-at-1' }],
    });
    expect(diagnosisSection(diagnosis).rows[0].slice(-2)).toEqual([1, 'chain 2 cell 3 (b4) stuck-at-1']);
  });

  it("tells a scan cell's stuck net from a broken chain", async () => {
    const diagnosis = await onAlu('stuck:b4=1');
    expect(diagnosis).toMatchObject({ model: 'stuck', flush: 'pass', warnings: [] });
    expect(diagnosis.suspects[0].faults).toContainEqual({ net: 'b4', fault: 'stuck-at-1' });
  });

  it("finds an input's stuck net on a chip of several units", async () => {
    const diagnosed = throughController(await controllerFor(), example('chip.yaml'), 3000);
    const { model, warnings, suspects } = await diagnosed(['stuck:alu2/b4=1']);
    expect({ model, warnings }).toEqual({ model: 'stuck', warnings: [] });
    expect(suspects[0].faults).toContainEqual({ net: 'alu2/b4', fault: 'stuck-at-1' });
  });

  it('warns when a fault explains nearly all the failures', async () => {
    const { model, warnings } = await onAlu('stuck:carry7=0', 'stuck:y0=1');
    expect({ model, warnings }).toEqual({ model: 'stuck', warnings: [expect.stringMatching(/not predict every/)] });
  });

  it('names the chain alone when the logic is faulty too', async () => {
    const { model, warnings, suspects } = await onAlu('chain:b4=1', 'stuck:y0=1');
    expect({ model, warnings }).toEqual({ model: 'chain', warnings: [expect.stringMatching(/names the chain/)] });
    expect(suspects[0].size).toBe(alu.engine.chainLength);
    expect(suspects[0].faults.every(({ chain }) => chain === 2)).toBe(true);
  });

  it.each([
    [['chain:1.1=0', 'chain:4.2=1'], /flush test fails/],
    [['stuck:y3=0', 'stuck:y0=1'], /No single/],
  ])('says that nothing fits %j', async (inject, warning) => {
    const diagnosis = await onAlu(...inject);
    expect(diagnosis).toMatchObject({ model: 'none', warnings: [expect.stringMatching(warning)] });
    expect(diagnosisSection(diagnosis).notes[0]).toMatch(warning);
  });
});
