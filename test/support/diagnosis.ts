import { diagnosisSubject } from '../../daemon/designs/diagnosis.js';
import { boardSpec } from '../../daemon/fleet/board-spec.js';
import { diagnose } from '../../daemon/procedures/bist/diagnose.js';
import { firstFailingPattern } from '../../daemon/procedures/patterns/confirm.js';
import { SequenceRunner } from '../../daemon/procedures/patterns/sequence-runner.js';
import { toHex } from '../../firmware-models/engine/polynomial.js';
import { ENGINE_MODE } from '../../firmware-models/engine/register-map.js';
import { VirtualChip } from '../../sim/board/virtual-chip.js';
import { Random } from '../../sim/random.js';

const pick = (random, list) => list[random.below(list.length)];

function delayOf(extra) {
  return ({ circuit }, random) => {
    const net = pick(random, circuit.names);
    return { inject: [`delay:${net}=${extra}`], model: 'transition', is: (each) => each.net === net && !each.into };
  };
}

/** Each draws a fault: what to inject, the model that should be named, and how to know it among the suspects. */
export const PLANTERS = {
  stuck({ circuit }, random) {
    const net = pick(random, circuit.names);
    const value = random.below(2);
    const is = (each) => each.net === net && !each.into && each.fault === `stuck-at-${value}`;
    return { inject: [`stuck:${net}=${value}`], model: 'stuck', is };
  },
  chain({ engine }, random) {
    const chain = random.below(engine.chains);
    const position = random.below(engine.chainLength);
    const word = pick(random, ['0', '1', 'rise', 'fall']);
    const is = (each) => each.chain === chain && each.position === position && each.fault.endsWith(word);
    return { inject: [`chain:${chain}.${position}=${word}`], model: 'chain', is };
  },
  transition({ circuit }, random) {
    const net = pick(random, circuit.names);
    const edge = pick(random, ['rise', 'fall']);
    const is = (each) => each.net === net && !each.into && each.fault === `slow-to-${edge}`;
    return { inject: [`slow:${net}=${edge}`], model: 'transition', is };
  },
  bridge({ circuit }, random) {
    const one = pick(random, circuit.names);
    const other = pick(
      random,
      circuit.names.filter((net) => net !== one),
    );
    const kind = pick(random, ['and', 'or', 'dominant']);
    const joins = (each, net, partner) => each.net === net && each.with === partner;
    const is = (each) =>
      kind === 'dominant'
        ? each.fault === 'dominated' && joins(each, other, one)
        : each.fault === `wired-${kind}` && (joins(each, one, other) || joins(each, other, one));
    return { inject: [`bridge:${one},${other}=${kind}`], model: 'bridge', is };
  },
  delayOf,
  /** Either stuck net is a right answer, but so is `none`. */
  twoStuck(design, random) {
    const first = PLANTERS.stuck(design, random);
    const second = PLANTERS.stuck(design, random);
    return {
      inject: [...first.inject, ...second.inject],
      model: 'stuck',
      is: (each) => first.is(each) || second.is(each),
    };
  },
};

/**
 * Plants faults until so many have failed their test. `diagnosed` takes the injections, and gives no diagnosis for a pass.
 * A diagnosis misleads if it names a model with no warning, and the planted fault is not in its first class.
 */
export async function diagnoseAtRandom(design, plant, failures, diagnosed) {
  const random = new Random(7552);
  const totals = { failures: 0, found: 0, none: 0, warned: 0, misled: 0, meanPatterns: 0 };
  const sizes = [];
  while (totals.failures < failures) {
    const { inject, model, is } = plant(design, random);
    const diagnosis = await diagnosed(inject);
    if (!diagnosis) continue;
    const [top] = diagnosis.suspects;
    const found = diagnosis.model === model && top.faults.some(is);
    const warned = diagnosis.warnings.length > 0;
    totals.failures++;
    totals.found += Number(found);
    totals.none += Number(diagnosis.model === 'none');
    totals.warned += Number(warned);
    totals.misled += Number(!found && !warned);
    totals.meanPatterns += diagnosis.observed / failures;
    if (found) sizes.push(top.size);
  }
  sizes.sort((a, b) => a - b);
  return { ...totals, medianSize: sizes[sizes.length >> 1], largestSize: sizes.at(-1) };
}

/** Tests a simulated board through a controller. */
export function throughController({ run }, design, patterns) {
  return async (inject) => {
    const { error, diagnosis } = await run({ design, kind: 'bist', patterns, diagnose: true, simulate: { inject } });
    if (error) throw new Error(`${inject}: ${error.message}`);
    return diagnosis;
  };
}

/** Tests a bare chip in BIST mode alone, which is all that a board of release 0.1.0 has for this. */
export function withoutFlush(pool, design, patterns, known = {}) {
  const { signal } = new AbortController();
  const sequence = [{ seed: 0x1fn, patterns }];
  const all = { first: 0, count: patterns };
  return async (inject) => {
    const chip = new VirtualChip(boardSpec('dut', design, { inject }));
    const run = async ({ seed, count }) => {
      Object.assign(chip.engine, { mode: ENGINE_MODE.BIST, count }).hold.value = seed;
      chip.engine.start();
      chip.advance(Infinity);
      return { signature: chip.engine.misr1.value };
    };
    const runner = new SequenceRunner(design, sequence, { run }, pool);
    const signature = await runner.signature(all, signal);
    if (signature === (await runner.golden(all, signal))) return undefined;
    const attempts = [toHex(signature), toHex(signature)];
    const findings = { attempts, firstFailingPattern: await firstFailingPattern(runner, all, signal) };
    const subject = { ...diagnosisSubject(design, sequence), ...known };
    return diagnose({ design, subject, runner, pool }, findings, signal);
  };
}
