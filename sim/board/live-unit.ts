import { throughUnits } from '../../firmware-models/engine/spec.js';
import type { Logic } from '../circuit/circuit.js';
import { Override, PlainLogic } from '../circuit/plain-logic.js';
import { CoupledLogic } from '../crosstalk/coupled-logic.js';
import { type Victims, victimsOf } from '../crosstalk/victims.js';
import { coupledPeriodPs } from '../crosstalk/windows.js';
import type { Unit } from '../design/units.js';
import { ToggleMeter } from '../physics/toggle-meter.js';
import { Random } from '../random.js';
import { type Delays, varyDelays } from '../timing/delays.js';
import { criticalPath } from '../timing/static-timing.js';
import { type Arrivals, TimedLogic } from '../timing/timed-logic.js';
import type { ChipSpec } from './chip-spec.js';
import { type ConfigurationBit, type ConfiguredLogic, configuredLogic } from './configuration-bits.js';
import { invertedBy, isLogicDefect, type LogicInjection } from './logic-defects.js';

/** A strike or a flip on a net during one clock. One with `holds` matters only while the net has that value. */
export interface Pulse {
  net: number;
  holds?: number;
}

const KEPT_ACTIVITIES = 64;

/** One unit of one simulated chip: its logic, with that chip's own delays and faults. */
export class LiveUnit {
  readonly design: Unit<Logic>;
  readonly cells: number;
  readonly stuck = new Map<number, number>();
  /** No pattern fails at a longer period, at the nominal supply and temperature. */
  readonly staticPs: number;
  /** How many times its nominal heat it makes. */
  readonly heatFactor: number;
  readonly #delays: Delays;
  /** The bits of its configuration that are upset, by their names. */
  readonly #flipped = new Map<string, ConfigurationBit>();
  readonly #defects: LogicInjection[];
  /** The nets that those invert at present. */
  #inverted: number[] = [];
  #configured: ConfiguredLogic;
  #plain: PlainLogic;
  readonly #victims: Victims | undefined;
  #timed: TimedLogic | CoupledLogic | undefined;
  #meter: ToggleMeter | undefined;
  readonly #activities = new Map<string, number>();

  constructor(
    private readonly chip: ChipSpec,
    readonly index: number,
  ) {
    this.design = chip.units[index];
    const { circuit, chainLength, delays, staticPs, couplings } = this.design;
    const own = chip.injections.filter((each) => 'unit' in each && each.unit === index);
    this.cells = chip.engine.chains * chainLength;
    this.#configured = configuredLogic(circuit, []);
    this.#plain = new PlainLogic(circuit);
    for (const each of own) if (each.kind === 'stuck') this.stick(each.net, each.value);
    this.#defects = own.filter(isLogicDefect);
    this.heatFactor = own.reduce((factor, each) => (each.kind === 'hotspot' ? factor * each.factor : factor), 1);

    const extras = new Map(own.flatMap((each) => (each.kind === 'delay' ? [[each.net, each.extraPs]] : [])));
    const { spread = 0, randomSeed, id } = chip;
    const varied = spread > 0 || extras.size > 0;
    const corner = varied ? new Random(randomSeed, `${id} corner`).normal() : 0;
    const random = varied && new Random(randomSeed, `${id} ${index}`);
    this.#delays = random
      ? varyDelays(
          circuit,
          delays,
          () => Math.exp(spread * (corner + random.normal())),
          (net) => extras.get(net) ?? 0,
        )
      : delays;
    this.#victims = couplings && victimsOf(circuit, delays, chip.technology, couplings.list);
    this.staticPs = !varied
      ? staticPs
      : this.#victims
        ? coupledPeriodPs(circuit, this.#delays, this.#victims)
        : criticalPath(circuit, this.#delays).periodPs;
  }

  /** What it computes now. Its delays and its heat stay those of the design. */
  get configured(): ConfiguredLogic {
    return this.#configured;
  }

  /** The names of the configuration's bits that are upset. */
  get flippedBits(): string[] {
    return [...this.#flipped.keys()];
  }

  /** A second upset of a bit puts it right. */
  flipConfiguration(bit: ConfigurationBit): void {
    const name = `${bit.kind}:${bit.net}.${bit.index}`;
    if (!this.#flipped.delete(name)) this.#flipped.set(name, bit);
    this.#configure();
  }

  reloadConfiguration(): void {
    this.#flipped.clear();
    this.#configure();
  }

  #configure(): void {
    this.#configured = configuredLogic(this.design.circuit, [...this.#flipped.values()]);
    this.#plain = new PlainLogic(this.#configured.logic);
    for (const [net, value] of this.stuck) this.stick(net, value);
  }

  /** With no value, the net is freed. */
  stick(net: number, value?: number): void {
    if (value === undefined) this.stuck.delete(net);
    else this.stuck.set(net, value);
    const stuck = value ? Override.STUCK_1 : Override.STUCK_0;
    this.#plain.overrides[this.#configured.netOf(net)] = value === undefined ? Override.NONE : stuck;
  }

  /** Lets its slow nets and bridges act on the coming capture. */
  #exciteDefects(before: Uint8Array, seen: Uint8Array): void {
    if (this.#defects.length === 0) return;
    const plain = this.#plain;
    const { netOf } = this.#configured;
    for (const net of this.#inverted) plain.overrides[netOf(net)] &= ~Override.INVERT;
    const driven = {
      before: (net: number) => plain.evaluateNet(netOf(net), before),
      after: (net: number) => plain.evaluateNet(netOf(net), seen),
    };
    this.#inverted = this.#defects.flatMap((defect) => invertedBy(defect, driven) ?? []);
    for (const net of this.#inverted) plain.overrides[netOf(net)] |= Override.INVERT;
  }

  /** Captures the settled response. Returns whether the pulses changed it. */
  capture(cells: Uint8Array, seen: Uint8Array, pulses: readonly Pulse[], before = seen): boolean {
    this.#exciteDefects(before, seen);
    const plain = this.#plain;
    const { netOf } = this.#configured;
    const pattern = pulses.length > 0 ? seen.slice() : seen;
    plain.capture(cells, pattern);
    const live = pulses.filter(({ net, holds }) => holds === undefined || plain.values[netOf(net)] === holds);
    if (live.length === 0) return false;
    const undisturbed = cells.slice();
    for (const { net } of live) plain.overrides[netOf(net)] |= Override.INVERT;
    plain.capture(cells, pattern);
    for (const { net } of live) plain.overrides[netOf(net)] &= ~Override.INVERT;
    return Buffer.compare(cells, undisturbed) !== 0;
  }

  launch(before: Uint8Array, seen: Uint8Array): Arrivals {
    const { circuit } = this.design;
    this.#timed ??= this.#victims
      ? new CoupledLogic(circuit, this.#delays, this.#victims, this.stuck)
      : new TimedLogic(circuit, this.#delays, this.stuck);
    this.#timed.run(before, seen);
    return this.#timed.arrivals();
  }

  /** The share of its nets that switch in a mean clock, when it is alone in the chains. */
  activity(seed: bigint, looping: boolean): number {
    const key = `${seed} ${looping}`;
    if (!this.#activities.has(key)) {
      this.#meter ??= new ToggleMeter(this.design.circuit, throughUnits(this.chip.engine, 1 << this.index));
      if (this.#activities.size >= KEPT_ACTIVITIES) this.#activities.clear();
      this.#activities.set(key, looping ? this.#meter.ofLoop(seed) : this.#meter.ofRun(seed));
    }
    return this.#activities.get(key) as number;
  }
}
