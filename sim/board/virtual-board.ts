import { randomInt } from 'node:crypto';
import { Agent } from '../../firmware-models/agent/agent.js';
import { EngineDriver } from '../../firmware-models/agent/engine-driver.js';
import { RegisterFile } from '../../firmware-models/engine/register-file.js';
import { type Clock, sleep } from '../clock.js';
import { type ChipProbes, type ChipSpec, VirtualChip } from './virtual-chip.js';

export interface BoardSpec extends ChipSpec {
  /** Never run faster than the board's clock would. Otherwise it runs as fast as the simulator can. */
  realTime: boolean;
}

const PACE_MS = 10;
const WORK_PER_SLICE = 1e7;
const IDLE_MS = 50;

/** A chip with an agent beside it. It meets the world only as protocol payloads. */
export class VirtualBoard {
  readonly chip: VirtualChip;
  #agent: Agent | undefined;
  #driving = false;
  #wake: (() => void) | undefined;

  constructor(
    private readonly spec: BoardSpec,
    private readonly clock: Clock,
    private readonly send: (payload: Uint8Array) => void,
    probes?: ChipProbes,
  ) {
    this.chip = new VirtualChip(spec, probes);
  }

  /** Powers up, or reboots: the agent forgets its session and takes a new boot id. */
  async boot(): Promise<void> {
    this.powerOff();
    const { spec, clock, send } = this;
    const bootedMs = clock.now();
    const registers = new RegisterFile(this.chip.engine, spec.designHash, Math.ceil(spec.clockMHz * 1000));
    this.#agent = new Agent({
      deviceId: spec.id,
      // Not from the seeded generator: a board that is started again must not look like the same boot.
      bootId: randomInt(1, 2 ** 32),
      firmware: 'bistd virtual board',
      driver: await EngineDriver.attach(registers),
      uptimeMs: () => clock.now() - bootedMs,
      send,
    });
    this.#agent.announce();
  }

  powerOff(): void {
    this.#agent = undefined;
    this.chip.engine.stop();
    this.#wake?.();
  }

  async receive(payload: Uint8Array): Promise<void> {
    await this.#agent?.receive(payload);
    this.#wake?.();
    if (!this.#driving) void this.#drive();
  }

  async #drive(): Promise<void> {
    const { chip, clock, spec } = this;
    this.#driving = true;
    let lastMs = clock.now();
    while (this.#agent?.active) {
      if (!chip.engine.busy) {
        await this.#rest();
        lastMs = clock.now();
      }
      const nowMs = clock.now();
      const due = spec.realTime ? (nowMs - lastMs) * spec.clockMHz * 1000 : Infinity;
      const [until, workLimit] = [chip.clocks + Math.floor(due), chip.work + WORK_PER_SLICE];
      if (due >= 1) lastMs = nowMs;
      do {
        chip.advance(until, workLimit);
        await this.#agent?.service();
      } while (chip.engine.busy && chip.clocks < until && chip.work < workLimit);
      if (chip.engine.busy) await sleep(clock, chip.clocks < until ? 0 : PACE_MS);
    }
    this.#driving = false;
  }

  /** Between steps only the lease needs watching, but the next command must not have to wait. */
  #rest(): Promise<void> {
    return new Promise((resolve) => {
      const timer = this.clock.setTimeout(resolve, IDLE_MS);
      this.#wake = () => {
        this.clock.clearTimeout(timer);
        resolve();
      };
    });
  }
}
