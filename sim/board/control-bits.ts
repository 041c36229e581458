/** The flip-flops of a lean engine's settings, counters, sequencer and log, and what a flip in each does. */
import type { Engine, Phase } from '../../firmware-models/engine/engine.js';
import type { EngineSpec } from '../../firmware-models/engine/spec.js';

interface ControlRegister {
  bits: number;
  flip(engine: Engine, bit: number): void;
}

/** By their codes in the RTL. Code 1 waits for the supply, and so goes on to the seed; code 7 has a meaning only with launch on capture. */
const PHASE_CODES: Record<Phase, number> = { idle: 0, seed: 2, shift: 3, turn: 4, flush: 5, watch: 6, launch: 7 };
const PHASES: Phase[] = ['idle', 'seed', 'seed', 'shift', 'turn', 'flush', 'watch', 'launch'];
const PAIR_BITS = 32;

export const COUNTERS = {
  errors: { field: 'errors', bits: 32 },
  completed: { field: 'completed', bits: 32 },
  count: { field: 'count', bits: 32 },
  'reset-pair': { field: 'resetPair', bits: 32 },
  mode: { field: 'mode', bits: 4 },
} as const;
export type Counter = keyof typeof COUNTERS;

export function flipCounter(engine: Engine, name: Counter, bit: number): void {
  const { field } = COUNTERS[name];
  engine[field] = (engine[field] ^ (1 << bit)) >>> 0;
}

function phaseLength({ phase, spec, chains }: Engine): number {
  if (phase === 'seed') return spec.prpg.bits;
  return phase === 'shift' || phase === 'flush' ? chains.length : 1;
}

function flipPhase(engine: Engine, bit: number): void {
  const phase = PHASES[PHASE_CODES[engine.phase] ^ (1 << bit)];
  engine.phase = phase === 'launch' && engine.spec.launch !== 'capture' ? 'idle' : phase;
  engine.position %= phaseLength(engine);
}

/** The RTL's counter would run on until it wrapped. Either way, the chains are shifted by a wrong number of places. */
function flipPosition(engine: Engine, bit: number): void {
  engine.position = (engine.position ^ (1 << bit)) % phaseLength(engine);
}

function flipUnloading(engine: Engine, bit: number): void {
  engine.unloading = ([0, 1, 2, 0] as const)[engine.unloading ^ (1 << bit)];
}

function flipDone(engine: Engine): void {
  engine.done = !engine.done;
}

/** An empty place is written before it is read. */
function flipLog(engine: Engine, bit: number): void {
  const width = PAIR_BITS + engine.spec.misr.bits;
  const entry = engine.log[Math.floor(bit / width)];
  const place = bit % width;
  if (!entry) return;
  if (place < PAIR_BITS) entry.pair = (entry.pair ^ (1 << place)) >>> 0;
  else entry.syndrome ^= 1n << BigInt(place - PAIR_BITS);
}

function registersOf({ prpg, misr, chainLength }: EngineSpec, logDepth: number): ControlRegister[] {
  const counters = (Object.keys(COUNTERS) as Counter[]).map(
    (name): ControlRegister => ({ bits: COUNTERS[name].bits, flip: (engine, bit) => flipCounter(engine, name, bit) }),
  );
  return [
    ...counters,
    { bits: 3, flip: flipPhase },
    { bits: Math.ceil(Math.log2(Math.max(prpg.bits, chainLength))), flip: flipPosition },
    { bits: 2, flip: flipUnloading },
    { bits: 1, flip: flipDone },
    { bits: logDepth * (PAIR_BITS + misr.bits), flip: flipLog },
  ];
}

export function controlBits(spec: EngineSpec, logDepth: number): number {
  return registersOf(spec, logDepth).reduce((sum, { bits }) => sum + bits, 0);
}

export function flipControlBit(engine: Engine, logDepth: number, index: number): void {
  let bit = index;
  for (const { bits, flip } of registersOf(engine.spec, logDepth)) {
    if (bit < bits) {
      flip(engine, bit);
      return;
    }
    bit -= bits;
  }
}
