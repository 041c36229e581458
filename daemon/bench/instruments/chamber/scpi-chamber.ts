import { quote } from '../../../../sim/input/input-error.js';
import { DURATION, parseQuantity } from '../../../../sim/input/quantity.js';
import type { ChamberSettings } from '../../../config/bench-settings.js';
import type { Probe } from '../driver.js';
import { type Dialogue, INSTRUMENT_TIMEOUT_MS, type ScpiInstrument } from '../scpi.js';
import { readingOf } from '../scpi-answers.js';
import type { ChamberDriver } from './chamber.js';

interface Commands {
  set: string;
  setting: string;
  read: string;
  /** Without it, the chamber speaks in °C. */
  unit?: string;
}

/** The first loop of a Watlow F4T controller. Its unit on the network is a setting of its own, and is often °F. */
const WATLOW_F4T: Commands = {
  set: ':SOURCE:CLOOP1:SPOINT {degrees}',
  setting: ':SOURCE:CLOOP1:SPOINT?',
  read: ':SOURCE:CLOOP1:PVALUE?',
  unit: ':UNIT:TEMPERATURE?',
};

const toHundredths = (degrees: number): number => Math.round(100 * degrees) / 100;

/** A chamber's controller on SCPI. No error queue is asked for: the set point is read back instead. */
export class ScpiChamber implements ChamberDriver {
  readonly name: string;
  readonly #commands: Commands;
  readonly #timeoutMs: number;

  constructor(
    private readonly instrument: ScpiInstrument,
    { set, setting, read, unit, timeout }: ChamberSettings,
  ) {
    this.name = `the chamber at ${instrument.address}`;
    this.#commands = set && setting && read ? { set, setting, read, unit } : WATLOW_F4T;
    this.#timeoutMs = timeout ? parseQuantity(timeout, DURATION) : INSTRUMENT_TIMEOUT_MS;
  }

  set(celsius: number): Promise<void> {
    return this.instrument.talk(async (dialogue) => {
      const degrees = (await this.#speaksFahrenheit(dialogue)) ? 1.8 * celsius + 32 : celsius;
      await dialogue.send(this.#commands.set.replaceAll('{degrees}', String(toHundredths(degrees))));
    }, this.#timeoutMs);
  }

  setPoint(): Promise<number> {
    return this.#celsius(this.#commands.setting);
  }

  measure(): Promise<number> {
    return this.#celsius(this.#commands.read);
  }

  probes(): Probe[] {
    const { read, setting } = this.#commands;
    return [
      { what: 'chamber', ask: async () => `${read} gives ${await this.measure()} °C` },
      { what: 'chamber setting', ask: async () => `${setting} gives ${await this.setPoint()} °C` },
    ];
  }

  #celsius(query: string): Promise<number> {
    return this.instrument.talk(async (dialogue) => {
      const isFahrenheit = await this.#speaksFahrenheit(dialogue);
      const answer = await dialogue.ask(query);
      const degrees = readingOf(answer, 'degrees');
      if (degrees === undefined) throw new Error(`${quote(query)} was answered ${quote(answer)}, which is no reading`);
      return toHundredths(isFahrenheit ? (degrees - 32) / 1.8 : degrees);
    }, this.#timeoutMs);
  }

  /** It is asked each time, since a set point in the wrong unit could cook a board. */
  async #speaksFahrenheit(dialogue: Dialogue): Promise<boolean> {
    const { unit } = this.#commands;
    if (unit === undefined) return false;
    const answer = await dialogue.ask(unit);
    const [, letter] = /^"?(?:DEG ?)?([CF])/i.exec(answer) ?? [];
    if (!letter) throw new Error(`${quote(unit)} was answered ${quote(answer)}, which is neither C nor F`);
    return letter.toUpperCase() === 'F';
  }
}
