import { randomInt } from 'node:crypto';
import { Agent } from '../../firmware-models/agent/agent.js';
import { EngineDriver } from '../../firmware-models/agent/engine-driver.js';
import { RegisterFile } from '../../firmware-models/engine/register-file.js';
import type { Clock } from '../clock.js';
import type { ChipSpec } from './chip-spec.js';
import { type ChipProbes, VirtualChip } from './virtual-chip.js';

export interface BoardSpec extends ChipSpec {
  /** Never run faster than the board's clock would. Otherwise it runs as fast as the simulator can. */
  realTime: boolean;
}

/** A board wakes no more often than this for strikes. */
const PACE_MS = 10;
const WORK_PER_SLICE = 1e7;
const MAX_CLOCK_KHZ = 1e9;
const USUAL_MA = 100;
const LATCHED_MA = 1500;

/** A chip with an agent beside it. It meets the world as protocol payloads, and through its power, clock and supply. */
export class VirtualBoard {
  readonly chip: VirtualChip;
  #agent: Agent | undefined;
  #registers: RegisterFile | undefined;
  #needed = false;
  #behind = false;
  #timer: unknown;
  /** The chip's clock that is due at a time. The simulation runs only when something needs it to. */
  #due = { clock: 0, atMs: 0 };
  /** One thing at a time happens to the board. */
  #turn: Promise<void> = Promise.resolve();

  constructor(
    private readonly spec: BoardSpec,
    private readonly clock: Clock,
    private readonly send: (payload: Uint8Array) => void,
    probes?: ChipProbes,
  ) {
    this.chip = new VirtualChip(spec, probes);
  }

  get supplyMa(): number {
    return !this.#agent ? 0 : this.chip.ailments.has('latch-up') ? LATCHED_MA : USUAL_MA;
  }

  /** Powers up, or cycles the power: the agent forgets its session and takes a new boot id. */
  boot(): Promise<void> {
    return this.act(() => this.#boot(true));
  }

  powerOff(): void {
    this.#agent = undefined;
    this.chip.engine.stop();
    this.clock.clearTimeout(this.#timer);
  }

  /** Whether the circuit's owner needs it. */
  setNeeded(needed: boolean): Promise<void> {
    return this.act(async () => {
      this.#needed = needed;
      if (this.#registers) this.#registers.needed = needed;
      await this.#agent?.service();
    });
  }

  /** What bench instruments apply. */
  apply(external: { clockMHz?: number; supplyV?: number }): Promise<void> {
    return this.act(() => {
      Object.assign(this.chip.silicon.external, external);
      if (this.chip.engine.busy) this.chip.follow();
    });
  }

  receive(payload: Uint8Array): Promise<void> {
    return this.act(() => (this.chip.ailments.has('crash') ? undefined : this.#agent?.receive(payload)));
  }

  /** Brings the simulation up to the present, and then does something to the board. */
  act(change: () => unknown): Promise<void> {
    const done = this.#turn.then(async () => {
      if (this.spec.realTime) await this.#catchUp();
      const { engine } = this.chip;
      const wasBusy = engine.busy;
      await change();
      if (engine.busy && !wasBusy) {
        this.#due = { clock: this.chip.clocks, atMs: this.clock.now() };
        this.chip.follow();
      }
      if (!this.spec.realTime) await this.#catchUp();
      this.#schedule();
    });
    this.#turn = done.catch(() => {});
    return done;
  }

  async #boot(power: boolean): Promise<void> {
    this.powerOff();
    const { spec, clock, send, chip } = this;
    const bootedMs = clock.now();
    const supplyMv = Math.round(spec.technology.supplyV * 1000);
    chip.recover(power);
    this.#registers = new RegisterFile(chip.engine, {
      designHash: spec.designHash,
      clockKhz: Math.ceil(spec.clockMHz * 1000),
      supplyMv,
      clockRangeKhz: [1, MAX_CLOCK_KHZ],
      supplyRangeMv: [Math.round(supplyMv * 0.3), Math.round(supplyMv * 1.5)],
      temperature: (unit) => Math.min(0x7fff, Math.round(100 * chip.silicon.thermal.temperaturesC[unit])),
      supplyMa: () => this.supplyMa,
      reset: () => void this.act(() => this.#agent && this.#boot(false)),
    });
    this.#registers.needed = this.#needed;
    this.#agent = new Agent({
      deviceId: spec.id,
      // Not from the seeded generator: a board that is started again must not look like the same boot.
      bootId: randomInt(1, 2 ** 32),
      firmware: 'bistd virtual board',
      driver: await EngineDriver.attach(this.#registers),
      uptimeMs: () => clock.now() - bootedMs,
      send,
    });
    this.#agent.announce();
  }

  #dueClock(): number {
    const { clock, atMs } = this.#due;
    return this.spec.realTime
      ? Math.floor(clock + (this.clock.now() - atMs) * this.chip.silicon.clockMHz * 1000)
      : Infinity;
  }

  async #catchUp(): Promise<void> {
    const { chip } = this;
    if (!this.#agent?.active) return;
    const [until, workLimit] = [this.#dueClock(), chip.work + WORK_PER_SLICE];
    do {
      chip.advance(until, workLimit);
      if (!chip.ailments.has('crash')) await this.#agent?.service();
    } while (chip.running && chip.clocks < until && chip.work < workLimit);
    this.#behind = chip.running && chip.clocks < until;
  }

  #schedule(): void {
    const { chip, clock } = this;
    clock.clearTimeout(this.#timer);
    if (!this.#agent?.active || chip.ailments.has('crash')) return;
    const quietMs = chip.running ? chip.quietClocks / (chip.silicon.clockMHz * 1000) : Infinity;
    const soonestMs = chip.engine.completed > 0 ? PACE_MS : 1;
    const waitMs = chip.running && this.#behind ? 0 : Math.min(Math.max(quietMs, soonestMs), this.#agent.quietMs);
    this.#timer = clock.setTimeout(() => void this.act(() => {}), waitMs);
  }
}
