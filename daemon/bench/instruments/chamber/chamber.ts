import { EventEmitter, once } from 'node:events';
import { Mutex } from 'async-mutex';
import { type Clock, sleep } from '../../../../sim/clock.js';
import { InputError } from '../../../../sim/input/input-error.js';
import { DURATION, parseQuantity } from '../../../../sim/input/quantity.js';
import { BenchError } from '../../../base/bench-error.js';
import type { ChamberSettings } from '../../../config/bench-settings.js';
import type { CelsiusRange } from '../../../config/chamber-limits.js';

/** All in °C. Each call throws a BenchError if the chamber fails. */
export interface ChamberDriver {
  /** What messages call it. */
  readonly name: string;
  set(celsius: number): Promise<void>;
  setPoint(): Promise<number>;
  measure(): Promise<number>;
}

export interface ChamberTerms extends Pick<ChamberSettings, 'nominal' | 'tolerance' | 'soak' | 'settleWithin'> {
  range: CelsiusRange;
  /** Its time passes only while it is waited for, so it is waited for on its way back too. */
  isSimulated?: boolean;
}

/** Controllers keep a set point to a tenth of a degree. */
const SET_POINT_TOLERANCE_K = 0.1;
/** A controller may take a second or two to show a new set point. */
const READ_BACK_TRIES = 12;
const READ_BACK_MS = 250;
/** A soak is watched by at least this many readings, so that an overshoot does not fall between two. */
const READINGS_PER_SOAK = 10;
const LONGEST_POLL_MS = 1000;

/** A temperature chamber, which boards may share. Tests that want one temperature are in it together, and others wait. */
export class Chamber {
  readonly nominal: number;
  /** The temperature that each test in it has asked for. They are all the same. */
  readonly #inside = new Map<object, number>();
  readonly #departures = new EventEmitter().setMaxListeners(0);
  readonly #ordering = new Mutex();
  #orderedC: number;
  /** Since when each reading has been within the tolerance. One that is found at nominal is taken to have rested there. */
  #steadySinceMs: number | undefined = -Infinity;

  constructor(
    private readonly driver: ChamberDriver,
    private readonly terms: ChamberTerms,
    private readonly clock: Clock,
  ) {
    this.nominal = terms.nominal;
    this.#orderedC = terms.nominal;
  }

  /** What it was last ordered to. */
  get setPointC(): number {
    return this.#orderedC;
  }

  check(celsius: number): void {
    const { least, most } = this.terms.range;
    if (celsius >= least && celsius <= most) return;
    const allowed = `what the boards in the chamber allow, ${least} to ${most} °C`;
    throw new InputError(`${celsius} °C is outside ${allowed}; see minAmbient, maxAmbient and maxCelsius in "limits:"`);
  }

  /** Waits until no other test needs another temperature. Until `test` leaves, nobody moves the chamber from this one. */
  async enter(test: object, celsius: number, signal: AbortSignal, onProgress?: (stage: string) => void): Promise<void> {
    this.leave(test);
    while ([...this.#inside.values()].some((wanted) => wanted !== celsius)) {
      onProgress?.('waiting for another board to finish with the chamber');
      await once(this.#departures, 'left', { signal });
    }
    this.#inside.set(test, celsius);
  }

  leave(test: object): void {
    if (this.#inside.delete(test)) this.#departures.emit('left');
  }

  /** Orders a temperature, and waits until the air has stayed within the tolerance of it for the whole soak. */
  async settle(celsius: number, signal?: AbortSignal, onProgress?: (stage: string) => void): Promise<void> {
    const { clock, terms } = this;
    const soakMs = parseQuantity(terms.soak, DURATION);
    const deadlineMs = clock.now() + parseQuantity(terms.settleWithin, DURATION);
    signal?.throwIfAborted();
    await this.#ordering.runExclusive(() => this.#order(celsius));
    for (;;) {
      const { airC, isSteady } = await this.read();
      const leftMs = (this.#steadySinceMs ?? Infinity) + soakMs - clock.now();
      if (leftMs <= 0) return;
      if (!isSteady && clock.now() > deadlineMs) {
        const cause = `it has not settled within ${terms.tolerance} K of ${celsius} °C in ${terms.settleWithin}`;
        throw this.#fault(`${cause}, and reads ${airC} °C; see that it is running, or raise its settleWithin`);
      }
      onProgress?.(
        isSteady
          ? `soaking at ${celsius} °C for ${Math.ceil(leftMs / 1000)} s more`
          : `settling at ${celsius} °C (now ${airC.toFixed(1)} °C)`,
      );
      await sleep(clock, Math.min(LONGEST_POLL_MS, soakMs / READINGS_PER_SOAK), signal);
      signal?.throwIfAborted();
    }
  }

  /** A reading outside the tolerance begins the soak again. */
  async read(): Promise<{ airC: number; isSteady: boolean }> {
    const setPointC = await this.driver.setPoint();
    if (!isSameSetPoint(setPointC, this.#orderedC))
      throw this.#fault(`something else has changed its set point from ${this.#orderedC} to ${setPointC} °C`);
    const airC = await this.driver.measure();
    const isSteady = Math.abs(airC - this.#orderedC) <= this.terms.tolerance;
    this.#steadySinceMs = isSteady ? (this.#steadySinceMs ?? this.clock.now()) : undefined;
    return { airC, isSteady };
  }

  /** Puts the set point back, and does not wait for the air. While a test is in the chamber, that is left to it. */
  async restore(): Promise<void> {
    const isEmpty = (): boolean => this.#inside.size === 0;
    await this.#ordering.runExclusive(() => (isEmpty() ? this.#order(this.nominal) : undefined));
    if (this.terms.isSimulated && isEmpty()) await this.settle(this.nominal);
  }

  async #order(celsius: number): Promise<void> {
    const { driver } = this;
    let setPointC = await driver.setPoint();
    const isThere = isSameSetPoint(setPointC, celsius);
    if (!isThere || celsius !== this.#orderedC) this.#steadySinceMs = undefined;
    const wasOrdered = celsius === this.#orderedC;
    this.#orderedC = celsius;
    if (isThere && wasOrdered) return;
    await driver.set(celsius);
    for (let tries = 0; tries < READ_BACK_TRIES; tries++) {
      setPointC = await driver.setPoint();
      if (isSameSetPoint(setPointC, celsius)) return;
      await sleep(this.clock, READ_BACK_MS);
    }
    throw this.#fault(`it was set to ${celsius} °C, but its set point is ${setPointC} °C`);
  }

  #fault(cause: string): BenchError {
    return new BenchError('instrument', `${this.driver.name}: ${cause}`);
  }
}

function isSameSetPoint(a: number, b: number): boolean {
  return Math.abs(a - b) <= SET_POINT_TOLERANCE_K;
}
