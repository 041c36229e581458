import type { Random } from '../random.js';

export const STRIKE_TARGETS = ['logic', 'scan', 'prpg', 'misr'] as const;
export type StrikeTarget = (typeof STRIKE_TARGETS)[number];

export interface BeamSettings {
  /** Mean strikes in each second that the engine runs, by the board's own clock. */
  strikesPerSecond: number;
  targets: readonly StrikeTarget[];
}

export interface Strike {
  target: StrikeTarget;
  /** Which gate or bit of the target. */
  index: number;
}

/** A Poisson process over a board's clocks. Every gate and every bit is as likely to be hit as any other. */
export class Beam {
  /** When the next strike lands, in clocks. */
  nextClock = 0;
  readonly #sizes: [StrikeTarget, number][];
  readonly #total: number;
  readonly #meanGap: number;

  constructor(
    settings: BeamSettings,
    sizes: Record<StrikeTarget, number>,
    clockHz: number,
    private readonly random: Random,
  ) {
    this.#sizes = STRIKE_TARGETS.filter((target) => settings.targets.includes(target)).map((t) => [t, sizes[t]]);
    this.#total = this.#sizes.reduce((sum, [, size]) => sum + size, 0);
    this.#meanGap = clockHz / settings.strikesPerSecond;
    this.nextClock = this.#total > 0 && settings.strikesPerSecond > 0 ? random.exponential(this.#meanGap) : Infinity;
  }

  /** The strike due at `nextClock`, which then moves on. */
  take(): Strike {
    this.nextClock += this.random.exponential(this.#meanGap);
    let index = this.random.below(this.#total);
    let which = 0;
    for (; index >= this.#sizes[which][1]; which++) index -= this.#sizes[which][1];
    return { target: this.#sizes[which][0], index };
  }
}
