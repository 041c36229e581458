import { twinRecordOf } from '../../daemon/designs/twin-record.js';
import { boardSpec } from '../../daemon/fleet/board-spec.js';
import { ENGINE_MODE } from '../../firmware-models/engine/register-map.js';
import { clocksPerPattern } from '../../firmware-models/engine/spec.js';
import { VirtualChip } from '../../sim/board/virtual-chip.js';
import { seedAfter } from '../../sim/design/sequence.js';
import { attribute } from '../../sim/faults/attribution.js';
import { everySite } from '../../sim/faults/upset-tags.js';
import { Random } from '../../sim/random.js';

const ORIGIN_OF = { logic: 'logic', scan: 'flipFlops', prpg: 'engine', misr: 'engine' };

/**
 * Clocks a chip in a beam until it has counted so many errors, in steps of `intervalPairs`. `truth` shares each error among
 * the upsets that the chip recorded during its pair.
 */
export function struckRun(design, options) {
  const { targets, errors, inject, randomSeed = 1, lean = true, targeted = false } = options;
  const { intervalPairs = 1e6, strikesPerPair = 0.01 } = options;
  const period = clocksPerPattern(design.engine);
  const latching = targets.length === 1 && targets[0] === 'logic' ? period : 1;
  const strikesPerSecond = (latching * strikesPerPair * design.clockMHz * 1e6) / (2 * period);
  const spec = boardSpec('dut', design, { beam: { strikesPerSecond, targets }, inject, lean, randomSeed });
  let upsets = [];
  const chip = new VirtualChip(spec, { upset: (upset) => upset.latched && upsets.push(upset) });
  const { engine } = chip;
  const seed = new Random(randomSeed, 'seed').bits(design.engine.prpg.bits) || 1n;
  const recorded = [];
  const truth = { logic: 0, flipFlops: 0, engine: 0 };
  let pairs = 0;
  for (; recorded.length < errors; pairs += intervalPairs) {
    Object.assign(engine, { mode: targeted ? ENGINE_MODE.TARGETED : ENGINE_MODE.TWIN, count: intervalPairs });
    engine.hold.value = targeted ? seed : seedAfter(design.engine, seed, pairs);
    for (engine.start(); engine.busy && recorded.length < errors; ) {
      chip.advance(Infinity);
      for (const { pair, syndrome } of engine.log.splice(0)) {
        recorded.push({ pair: pairs + pair, syndrome: `0x${syndrome.toString(16)}` });
        // A pair lasts for three loads, the last of which it shares with the next.
        const near = upsets.filter(({ clock }) => clock >= chip.clocks - 3 * period - 1);
        // An upset while the seed is shifted in shows only in the step's first pair.
        const blamed = near.length > 0 ? near : upsets.slice(-1);
        for (const { target } of blamed) truth[ORIGIN_OF[target]] += 1 / blamed.length;
        upsets = near;
      }
    }
  }
  const patterns = targeted ? { plan: { seeds: [{ seed: String(seed), dwell: 1 }] } } : { seed: String(seed) };
  const request = { kind: 'ser', pairs, ...patterns };
  return { design, request, intervalPairs, recorded, total: recorded.length, truth, lean };
}

/** What `harden` makes of such a run, with the nets by name. */
export function blameFor({ design, request, intervalPairs, recorded, lean }) {
  const { circuit, engine } = design;
  const record = twinRecordOf(request, intervalPairs, recorded, Infinity);
  const { nets, origins } = attribute({
    logic: circuit,
    engine,
    hardened: !lean,
    sites: everySite(circuit),
    ...record,
  });
  return { origins, nets: nets.map((blame) => ({ ...blame, net: circuit.names[blame.net] })) };
}

/** Injections that flip a net so many times, in one capture of every `stride`. */
export const flipsOf = (net, count, stride) =>
  Array.from({ length: count }, (_, index) => `flip:${net}@${(index + 1) * stride}`);
