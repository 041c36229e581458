import type { Clock } from '../clock.js';

export interface ChamberOptions {
  /** Where it starts. */
  celsius: number;
  /** The time in which what is left of a change falls by 63 %. */
  lagMs: number;
  /** The unit that it speaks in. */
  fahrenheit?: boolean;
}

/** A step then overshoots by exp(−πζ / √(1 − ζ²)), which is 9.5 %. */
const DAMPING = 0.6;
const LEAST_C = -200;
const MOST_C = 300;
const IDENTITY = '"bistd","virtual chamber",0,"1"';
const SET_POINT = /^:?SOUR(?:CE)?:CLO(?:OP)?1:SPO(?:INT)?(?:\?|\s+(\S+))$/i;
const PROCESS_VALUE = /^:?SOUR(?:CE)?:CLO(?:OP)?1:PVAL(?:UE)?\?$/i;
const UNIT = /^:?UNIT:TEMP(?:ERATURE)?\?$/i;

/** A temperature chamber whose air follows its set point as a damped oscillator does: late, and too far at first. */
export class VirtualChamber {
  #setPointC: number;
  /** How it stood when the set point last changed. */
  #start: { atMs: number; offsetK: number; kelvinPerMs: number };

  constructor(
    private readonly clock: Pick<Clock, 'now'>,
    private readonly options: ChamberOptions,
  ) {
    this.#setPointC = options.celsius;
    this.#start = { atMs: clock.now(), offsetK: 0, kelvinPerMs: 0 };
  }

  get setPointC(): number {
    return this.#setPointC;
  }

  set setPointC(celsius: number) {
    const { offsetK, kelvinPerMs } = this.#motion();
    this.#start = { atMs: this.clock.now(), offsetK: this.#setPointC + offsetK - celsius, kelvinPerMs };
    this.#setPointC = celsius;
  }

  /** Its air, to a hundredth of a kelvin. */
  get celsius(): number {
    return this.#setPointC + Math.round(100 * this.#motion().offsetK) / 100;
  }

  /** The SCPI of a Watlow F4T controller. What it does not understand or cannot do, it ignores. */
  async execute(line: string): Promise<string | undefined> {
    const command = line.trim();
    if (command.toUpperCase() === '*IDN?') return IDENTITY;
    if (UNIT.test(command)) return this.options.fahrenheit ? 'F' : 'C';
    if (PROCESS_VALUE.test(command)) return this.#inOwnUnit(this.celsius);
    const match = SET_POINT.exec(command);
    if (!match) return undefined;
    if (match[1] === undefined) return this.#inOwnUnit(this.#setPointC);
    const celsius = this.options.fahrenheit ? (Number(match[1]) - 32) / 1.8 : Number(match[1]);
    if (celsius >= LEAST_C && celsius <= MOST_C) this.setPointC = celsius;
    return undefined;
  }

  #inOwnUnit(celsius: number): string {
    return (this.options.fahrenheit ? 1.8 * celsius + 32 : celsius).toFixed(2);
  }

  /** The air's distance from the set point, and its rate of change. */
  #motion(): { offsetK: number; kelvinPerMs: number } {
    const { atMs, offsetK, kelvinPerMs } = this.#start;
    const decay = 1 / this.options.lagMs;
    const swing = (decay * Math.sqrt(1 - DAMPING ** 2)) / DAMPING;
    const ms = this.clock.now() - atMs;
    const envelope = Math.exp(-decay * ms);
    const cosine = envelope * Math.cos(swing * ms);
    const sine = envelope * Math.sin(swing * ms);
    const sineK = (kelvinPerMs + decay * offsetK) / swing;
    return {
      offsetK: offsetK * cosine + sineK * sine,
      kelvinPerMs: kelvinPerMs * cosine - (decay * sineK + swing * offsetK) * sine,
    };
  }
}
