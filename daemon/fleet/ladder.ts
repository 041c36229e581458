import type { RecoverySettings } from '../instruments/settings.js';

export type Rung = 'restart' | 'reset' | 'power-cycle' | 'rest';

/** What to try next on a board that has stopped working. Only a completed test takes it back to the bottom. */
export class Ladder {
  #used = { restart: 0, reset: 0, 'power-cycle': 0 };

  constructor(private readonly settings: RecoverySettings) {}

  /** It passes over what cannot be done: a board that does not answer takes no command. */
  next(can: Record<Exclude<Rung, 'rest'>, boolean>): Rung {
    const { restarts, resets, powerCycles } = this.settings;
    const allowed = { restart: restarts, reset: resets, 'power-cycle': powerCycles };
    const rung = (['restart', 'reset', 'power-cycle'] as const).find(
      (each) => can[each] && this.#used[each] < allowed[each],
    );
    if (rung) this.#used[rung]++;
    else this.clear();
    return rung ?? 'rest';
  }

  clear(): void {
    this.#used = { restart: 0, reset: 0, 'power-cycle': 0 };
  }
}
