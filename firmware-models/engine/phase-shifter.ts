/**
 * The default phase shifter. Its result ends up in users' silicon, so nothing here may change.
 * Ref: Rajski, Tamarapalli and Tyszer, "Automated synthesis of large phase shifters for built-in self-test", 1998.
 */
import { maskOfStages, stepMask } from './prpg.js';
import type { Prpg } from './spec.js';

const LEAST_SEPARATION = 1024;
const TRIES_BEFORE_EASING = 32;

/**
 * Draws three stages for each chain, and keeps them if the chain's sequence is at least max(1024, 2L) shifts from every
 * other chain's. A PRPG too short for that gets other numbers of stages, and then less separation.
 */
export function defaultPhaseShifter(prpg: Prpg, chains: number, chainLength: number): number[][] {
  let xorshift = 0x9e3779b9;
  const draw = (below: number): number => {
    xorshift ^= xorshift << 13;
    xorshift ^= xorshift >>> 17;
    xorshift ^= xorshift << 5;
    return (xorshift >>> 0) % below;
  };

  const roomPerChain = Math.floor(2 ** Math.min(prpg.bits, 40) / (2 * chains));
  let separation = Math.min(Math.max(LEAST_SEPARATION, 2 * chainLength), roomPerChain);
  // Two windows of the sequence overlap only if one holds an end of the other, so the ends are all that we keep.
  const windowEnds = new Set<bigint>();
  const shifter: number[][] = [];

  for (let failures = 0; shifter.length < chains; ) {
    const size = failures < TRIES_BEFORE_EASING ? 3 : 1 + draw(7);
    const stages = new Set<number>();
    while (stages.size < Math.min(size, prpg.bits)) stages.add(1 + draw(prpg.bits));

    const first = maskOfStages([...stages]);
    let last = first;
    let clear = separation === 0 || !windowEnds.has(first);
    for (let shift = 1; clear && shift < separation; shift++) {
      last = stepMask(prpg, last);
      clear = !windowEnds.has(last);
    }
    if (clear) {
      windowEnds.add(first).add(last);
      shifter.push([...stages].sort((a, b) => a - b));
      failures = 0;
    } else if (++failures % (2 * TRIES_BEFORE_EASING) === 0) {
      separation >>= 1;
    }
  }
  return shifter;
}
