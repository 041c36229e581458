import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Engine } from '../../firmware-models/engine/engine.js';
import { ENGINE_MODE } from '../../firmware-models/engine/register-map.js';
import { sourceCount } from '../../sim/circuit/circuit.js';
import { PlainLogic } from '../../sim/circuit/plain-logic.js';
import { joinLogic } from '../../sim/design/units.js';
import { visibleCells } from '../../sim/faults/cell-visibility.js';
import { Random } from '../../sim/random.js';
import { anyDesign, EVERY_LAUNCH, fromText, load, randomBench } from '../support/designs.js';
import { scratch, scratchFile } from '../support/scratch.js';

const jobOf = ({ units, engine }, seeds?) => ({
  units: units.map(({ circuit, chainLength }) => ({ logic: circuit, chainLength })),
  engine,
  seeds,
});

/** Flips each cell and latch at each clock from one capture to the next, on the clocked engine, and counts the errors. */
function byFlipping({ units, engine: spec }, seed) {
  const plain = new PlainLogic(joinLogic(units, spec.chains).logic);
  const period = spec.chainLength + (spec.launch === 'capture' ? 2 : 1);
  const errorsAfter = (clock, flip) => {
    const engine = new Engine(spec, { capture: (cells, seen) => plain.capture(cells, seen) }, 4, true);
    Object.assign(engine, { mode: ENGINE_MODE.TARGETED, count: 3 });
    engine.hold.value = seed;
    engine.start();
    for (let now = 0; engine.busy; now++) {
      if (now === spec.prpg.bits + 2 * period + clock) flip(engine.chains);
      engine.tick();
    }
    return engine.errors;
  };
  const latches = spec.launch === 'hold' && !spec.perClock ? sourceCount(units[0].circuit) : 0;
  let errors = 0;
  for (let clock = 0; clock < period; clock++) {
    for (let cell = 0; cell < spec.chains * spec.chainLength; cell++)
      errors += errorsAfter(clock, ({ cells }) => (cells[cell] ^= 1));
    for (let latch = 0; latch < latches; latch++) errors += errorsAfter(clock, ({ seen }) => (seen[latch] ^= 1));
  }
  return errors / period;
}

describe('the visible share of the scan cells', () => {
  it('is what flipping every cell at every clock shows', () => {
    fc.assert(
      fc.property(
        anyDesign({ inputs: 6, flipFlops: 6, gates: 25, bits: 24, launches: EVERY_LAUNCH }),
        ({ design, seed }) => {
          expect(visibleCells(jobOf(design, [{ seed, dwell: 1 }]))).toBeCloseTo(byFlipping(design, seed), 9);
        },
      ),
      { numRuns: 25 },
    );
  });

  it.each(['shift', 'capture'])('follows the cells through units, and the seeds by their dwell (%s)', (launch) => {
    const folder = scratch();
    const units = [1, 2].map((seed) => ({
      name: `u${seed}`,
      netlist: scratchFile(
        `${seed}.bench`,
        randomBench(seed, { inputs: 3, flipFlops: 5, gates: 20, outputs: 3 }),
        folder,
      ),
    }));
    const design = load(scratchFile('chip.json', JSON.stringify({ units, scan: { chains: 3, launch } }), folder));
    const seeds = [
      { seed: 0x9e3779b9n, dwell: 3 },
      { seed: 0x7f4a7c15n, dwell: 1 },
    ];
    const expected = 0.75 * byFlipping(design, seeds[0].seed) + 0.25 * byFlipping(design, seeds[1].seed);
    expect(visibleCells(jobOf(design, seeds))).toBeCloseTo(expected, 9);
  });

  it('is, for random patterns, the mean over seeds', () => {
    const design = fromText(randomBench(5, { inputs: 4, flipFlops: 12, gates: 30, outputs: 4 }));
    const random = new Random(5);
    const seeds = Array.from({ length: 512 }, () => ({ seed: random.bits(design.engine.prpg.bits), dwell: 1 }));
    expect(visibleCells(jobOf(design)) / visibleCells(jobOf(design, seeds))).toBeCloseTo(1, 2);
  });
});
