import { type Clock, sleep } from '../../../sim/clock.js';
import { DURATION, parseQuantity } from '../../../sim/input/quantity.js';
import type { ScpiChannel } from './scpi-channel.js';

/** One value that an instrument sets, in hertz or volts. An order is not done until a reading shows it. */
export class Setting {
  /** Undefined while it is being changed, and if that failed. */
  now: number | undefined;
  /** What it was last ordered to. */
  ordered: number | undefined;
  /** Whether it is on its way to another value. */
  moving = false;
  readonly tolerance: number;
  readonly settleMs: number;

  constructor(
    readonly source: ScpiChannel,
    readonly nominal: number,
    { settle, tolerance }: { settle: string; tolerance: number },
    private readonly clock: Clock,
  ) {
    this.tolerance = tolerance;
    this.settleMs = parseQuantity(settle, DURATION);
  }

  /** Reads it again, and says what is wrong if it is not at this value. */
  async drift(value: number): Promise<string | undefined> {
    const measured = await this.source.measure();
    if (Math.abs(measured - value) <= this.tolerance * value) return undefined;
    this.now = undefined;
    return this.source.instrument.fault(`it was set to ${value}, but now reads ${measured}`).message;
  }

  /** An output that is off measures nothing, so then it is asked what it has been set to. */
  async set(value: number, isOff: (measured: number) => boolean): Promise<void> {
    const { source } = this;
    const differs = (reading: number): boolean => Math.abs(reading - value) > this.tolerance * value;
    this.now = undefined;
    this.ordered = value;
    this.moving = true;
    try {
      await source.set(value);
      await sleep(this.clock, this.settleMs);
      const measured = await source.measure();
      const actual = differs(measured) && isOff(measured) ? ((await source.setting()) ?? value) : measured;
      if (differs(actual)) throw source.instrument.fault(`it was set to ${value}, but reads ${actual}`);
      this.now = value;
    } finally {
      this.moving = false;
    }
  }
}
