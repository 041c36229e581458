/**
 * The BIST engine, clock by clock. This is the reference for the RTL and the kernel.
 * Ref: Sanyal, PhD thesis, University of Massachusetts Amherst, 2010, sections 3.2.2 and 3.2.3.
 */
import { ENGINE_MODE } from './register-map.js';
import { ShiftRegister } from './shift-register.js';
import type { EngineSpec } from './spec.js';

/** The logic between the scan cells. */
export interface CircuitUnderTest {
  /** Replaces the pattern in `cells` by the response. */
  capture(cells: Uint8Array): void;
}

/** The controller's outputs during one clock. */
export interface Signals {
  lse: boolean;
  sample: boolean;
  transfer: boolean;
  modeControl: boolean;
  capture: boolean;
  misr1Enable: boolean;
  misr2Enable: boolean;
  compare: boolean;
  rst: boolean;
}

export interface LogEntry {
  pair: number;
  syndrome: bigint;
}

/** `turn` is the single clock between two rounds of shifting: it captures, compares, or both. */
export type Phase = 'idle' | 'seed' | 'shift' | 'turn';

export const DEFAULT_LOG_DEPTH = 4;

export class Engine {
  readonly prpg: ShiftRegister;
  /** The HOLD latches. They also take the seed before a start. */
  readonly hold: ShiftRegister;
  readonly misr1: ShiftRegister;
  readonly misr2: ShiftRegister;
  /** Cell k is in chain k mod C at position k div C. */
  readonly cells: Uint8Array;
  /** The oldest errors that have not been read. When it is full, errors are still counted. */
  readonly log: LogEntry[] = [];

  mode: number = ENGINE_MODE.BIST;
  count = 0;
  done = false;
  /** Patterns unloaded, or pairs compared. */
  completed = 0;
  errors = 0;
  resetPair = 0;

  phase: Phase = 'idle';
  /** Clocks spent in this phase. */
  position = 0;
  /** The MISR that the response now in the chains belongs to; 0 before the first capture. */
  unloading: 0 | 1 | 2 = 0;

  constructor(
    readonly spec: EngineSpec,
    private readonly circuit: CircuitUnderTest,
    private readonly logDepth: number = DEFAULT_LOG_DEPTH,
  ) {
    this.prpg = new ShiftRegister(spec.prpg.polynomial);
    this.hold = new ShiftRegister(spec.prpg.polynomial);
    this.misr1 = new ShiftRegister(spec.misr.polynomial);
    this.misr2 = new ShiftRegister(spec.misr.polynomial);
    this.cells = new Uint8Array(spec.chains * spec.chainLength);
  }

  get busy(): boolean {
    return this.phase !== 'idle';
  }

  start(): void {
    if (this.busy || this.count === 0) return;
    this.#clearMisrs();
    this.log.length = 0;
    this.completed = this.errors = this.resetPair = this.unloading = 0;
    this.done = false;
    this.#enter('seed');
  }

  stop(): void {
    this.#enter('idle');
  }

  /** Fills the cells from a PRPG state, as L shifts would, but outside time: nothing else changes. */
  load(state: bigint): void {
    this.prpg.value = state;
    for (let shift = 0; shift < this.spec.chainLength; shift++) this.#shift();
  }

  /** What the controller drives during the coming clock. */
  signals(): Signals {
    const { phase, unloading } = this;
    const twin = this.mode !== ENGINE_MODE.BIST;
    const compare = phase === 'turn' && unloading === 2;
    const capture = phase === 'turn' && !(compare && this.completed + 1 === this.count);
    const advances = this.mode === ENGINE_MODE.TWIN && unloading === 1;
    return {
      lse: phase === 'seed',
      sample: (phase === 'seed' && this.position === this.spec.prpg.bits - 1) || (capture && advances),
      transfer: capture && twin && !advances,
      modeControl: phase === 'shift',
      capture,
      misr1Enable: phase === 'shift' && unloading === 1,
      misr2Enable: phase === 'shift' && unloading === 2,
      compare,
      rst: compare && Buffer.compare(this.misr1.stages, this.misr2.stages) !== 0,
    };
  }

  /** One rising edge. */
  tick(): void {
    const signals = this.signals();
    if (signals.lse) this.#shiftSeed();
    if (signals.misr1Enable) this.#compact(this.misr1);
    if (signals.misr2Enable) this.#compact(this.misr2);
    if (signals.modeControl) this.#shift();
    if (signals.capture) this.circuit.capture(this.cells);
    if (signals.sample) this.hold.stages.set(this.prpg.stages);
    if (signals.transfer) this.prpg.stages.set(this.hold.stages);
    if (signals.rst) this.#countError();
    this.#sequence(signals);
  }

  #sequence(signals: Signals): void {
    const twin = this.mode !== ENGINE_MODE.BIST;
    if (this.phase === 'seed' && ++this.position === this.spec.prpg.bits) {
      this.#enter('shift');
    } else if (this.phase === 'shift' && ++this.position === this.spec.chainLength) {
      this.#enter('turn');
      if (!twin && this.unloading !== 0) this.#complete();
    } else if (this.phase === 'turn') {
      this.unloading = twin && this.unloading === 1 ? 2 : 1;
      this.#enter('shift');
      if (signals.compare) this.#complete();
    }
  }

  #enter(phase: Phase): void {
    this.phase = phase;
    this.position = 0;
  }

  #complete(): void {
    if (++this.completed < this.count) return;
    this.done = true;
    this.#enter('idle');
  }

  /** HOLD turns once around as the seed leaves it. */
  #shiftSeed(): void {
    const top = this.hold.stages[this.spec.prpg.bits - 1];
    this.prpg.shiftIn(top);
    this.hold.shiftIn(top);
  }

  #shift(): void {
    const { chains, phaseShifter, prpg } = this.spec;
    this.cells.copyWithin(chains, 0);
    for (let chain = 0; chain < chains; chain++) {
      let bit = 0;
      for (const stage of phaseShifter[chain]) bit ^= this.prpg.stages[stage - 1];
      this.cells[chain] = bit;
    }
    if (prpg.form === 'external') this.prpg.stepExternal();
    else this.prpg.stepInternal();
  }

  #compact(misr: ShiftRegister): void {
    const { chains } = this.spec;
    const scanOut = this.cells.length - chains;
    misr.stepInternal();
    for (let chain = 0; chain < chains; chain++) misr.stages[chain % misr.stages.length] ^= this.cells[scanOut + chain];
  }

  #countError(): void {
    this.errors++;
    this.resetPair = this.completed + 1;
    if (this.log.length < this.logDepth) {
      this.log.push({ pair: this.completed, syndrome: this.misr1.value ^ this.misr2.value });
    }
    this.#clearMisrs();
  }

  #clearMisrs(): void {
    this.misr1.stages.fill(0);
    this.misr2.stages.fill(0);
  }
}
