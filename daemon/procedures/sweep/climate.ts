import type { BoardInstruments } from '../../bench/instruments/board-instruments.js';
import type { Dut } from '../../fleet/device/dut.js';
import type { Progress } from '../../model/run.js';

/**
 * One sweep's use of its board's chamber, if there is one. A sweep that asks for no temperature holds the chamber at
 * nominal, or another board's sweep could change its Fmax unseen.
 */
export class Climate {
  /** Undefined while the chamber is not known to have settled for us. */
  #settledC: number | undefined;
  readonly #instruments: BoardInstruments;

  constructor(
    private readonly dut: Dut,
    private readonly progress: Progress,
  ) {
    this.#instruments = dut.options.instruments;
  }

  /** With no temperature, nominal. Returns whether the board was not known to be there already. */
  async reach(wanted: number | undefined, signal: AbortSignal): Promise<boolean> {
    const { chamber } = this.#instruments;
    const { progress } = this;
    if (!chamber) return false;
    const celsius = wanted ?? chamber.nominal;
    if (celsius === this.#settledC) return false;
    this.#settledC = undefined;
    // The board is not left over-clocked or starved for the minutes that this can take.
    await this.#instruments.apply({}, this.dut.boot.identity, signal);
    const { stage } = progress;
    const show = (now: string): void => {
      progress.stage = now;
    };
    await chamber.enter(this, celsius, signal, show);
    await chamber.settle(celsius, signal, show);
    progress.stage = stage;
    this.#settledC = celsius;
    return true;
  }

  /** If the air has left its tolerance, `reach` waits for it again. */
  async read(): Promise<{ airC?: number; isSteady: boolean }> {
    const reading = (await this.#instruments.chamber?.read()) ?? { isSteady: true };
    if (!reading.isSteady) this.#settledC = undefined;
    return reading;
  }

  leave(): void {
    this.#instruments.chamber?.leave(this);
  }
}
