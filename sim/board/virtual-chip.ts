import { Engine } from '../../firmware-models/engine/engine.js';
import type { EngineSpec } from '../../firmware-models/engine/spec.js';
import { gateCount, type Logic, sourceCount } from '../circuit/circuit.js';
import { Override, PlainLogic } from '../circuit/plain-logic.js';
import { Random } from '../random.js';
import { Beam, type BeamSettings, type Strike, type StrikeTarget } from './beam.js';
import { FastForward } from './fast-forward.js';
import type { Injection } from './injection.js';

/** Plain data, so that it can be sent to a worker. */
export interface ChipSpec {
  id: string;
  logic: Logic;
  engine: EngineSpec;
  designHash: string;
  clockMHz: number;
  injections: readonly Injection[];
  beam?: BeamSettings;
  randomSeed: number;
}

/** One entry in the chip's own record of what was done to it. It is for tests: no controller ever sees it. */
export interface Upset {
  cause: 'flip' | 'strike';
  target: StrikeTarget;
  /** The net, or the bit of the target. */
  index: number;
  clock: number;
  /** The number of captures before this clock. */
  capture: number;
  /** Whether it changed a stored bit. A pulse in the logic does so only if a scan cell captures it. */
  latched: boolean;
}

export interface ChipProbes {
  upset?(upset: Upset): void;
  /** Called before each clock edge. */
  clock?(engine: Engine): void;
}

/** An engine and its circuit, with the faults and strikes that they suffer. Time passes only in `advance`. */
export class VirtualChip {
  readonly engine: Engine;
  /** Clocks that the engine has run. */
  clocks = 0;
  /** What simulating them has cost, in about nanoseconds. It is counted, not timed, so that runs repeat. */
  work = 0;
  #captures = 0;
  readonly #fast: FastForward;
  readonly #plain: PlainLogic;
  readonly #beam: Beam | undefined;
  /** Flips still to come, the next one last. */
  readonly #flips: { net: number; capture: number }[];
  /** Pulses in the logic during this clock. */
  #pulses: { net: number; cause: Upset['cause'] }[] = [];

  constructor(
    private readonly spec: ChipSpec,
    private readonly probes: ChipProbes = {},
  ) {
    this.#plain = new PlainLogic(spec.logic);
    this.engine = new Engine(spec.engine, { capture: (cells) => this.#capture(cells) });
    this.#flips = spec.injections.filter((each) => each.kind === 'flip').sort((a, b) => b.capture - a.capture);
    for (const each of spec.injections) {
      if (each.kind === 'stuck') this.#plain.overrides[each.net] = each.value ? Override.STUCK_1 : Override.STUCK_0;
    }
    const stuck = new Map(spec.injections.flatMap((each) => (each.kind === 'stuck' ? [[each.net, each.value]] : [])));
    this.#fast = new FastForward(this.engine, spec.logic, spec.designHash, stuck);
    const sizes = {
      logic: gateCount(spec.logic),
      scan: this.engine.cells.length,
      prpg: 2 * spec.engine.prpg.bits,
      misr: 2 * spec.engine.misr.bits,
    };
    this.#beam = spec.beam && new Beam(spec.beam, sizes, spec.clockMHz * 1e6, new Random(spec.randomSeed, spec.id));
  }

  /**
   * Runs until clock number `until`, the end of the step, or a logged error, which the agent should get to read. It also
   * returns once `work` has reached `workLimit`.
   */
  advance(until: number, workLimit = Infinity): void {
    const { engine } = this;
    const logged = engine.log.length;
    while (engine.busy && this.clocks < until && engine.log.length === logged && this.work < workLimit) {
      if (engine.position === 0 && !this.probes.clock && this.#skip(until, workLimit)) continue;
      while (this.#beam && this.#beam.nextClock < this.clocks + 1) this.#strike(this.#beam.take());
      this.probes.clock?.(engine);
      engine.tick();
      // What no capture took during this clock has died away.
      if (this.#pulses.length > 0) this.#settle(false);
      this.clocks++;
      this.work += this.#fast.workPerClock;
    }
  }

  /** Leaves the patterns before the next event to the kernel. */
  #skip(until: number, workLimit: number): boolean {
    const skipped = this.#fast.skip({
      clocks: Math.floor(Math.min(until, this.#beam?.nextClock ?? Infinity)) - this.clocks,
      captures: (this.#flips.at(-1)?.capture ?? Infinity) - this.#captures,
      work: workLimit - this.work,
    });
    if (!skipped) return false;
    this.clocks += skipped.clocks;
    this.#captures += skipped.captures;
    this.work += skipped.work;
    return true;
  }

  #strike({ target, index }: Strike): void {
    const { cells, prpg, hold, misr1, misr2 } = this.engine;
    if (target === 'logic') {
      this.#pulses.push({ net: sourceCount(this.spec.logic) + index, cause: 'strike' });
      return;
    }
    const [first, second] = { scan: [cells], prpg: [prpg.stages, hold.stages], misr: [misr1.stages, misr2.stages] }[
      target
    ];
    (index < first.length ? first : second)[index % first.length] ^= 1;
    this.#record('strike', target, index, true);
  }

  #capture(cells: Uint8Array): void {
    const flips = this.#flips;
    for (; flips.at(-1)?.capture === this.#captures; flips.pop()) {
      this.#pulses.push({ net: flips[flips.length - 1].net, cause: 'flip' });
    }
    if (this.#pulses.length === 0) {
      this.#plain.capture(cells);
    } else {
      const undisturbed = cells.slice();
      this.#plain.capture(undisturbed);
      for (const { net } of this.#pulses) this.#plain.overrides[net] |= Override.INVERT;
      this.#plain.capture(cells);
      for (const { net } of this.#pulses) this.#plain.overrides[net] &= ~Override.INVERT;
      this.#settle(Buffer.compare(cells, undisturbed) !== 0);
    }
    this.#captures++;
  }

  #settle(latched: boolean): void {
    for (const { net, cause } of this.#pulses) this.#record(cause, 'logic', net, latched);
    this.#pulses = [];
  }

  #record(cause: Upset['cause'], target: StrikeTarget, index: number, latched: boolean): void {
    this.probes.upset?.({ cause, target, index, clock: this.clocks, capture: this.#captures, latched });
  }
}
