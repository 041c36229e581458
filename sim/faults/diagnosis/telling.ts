/** Chooses the patterns that would tell rival defects apart. */

export const PATTERNS_ASKED = 32;
export const RIVALS_COMPARED = 256;
/** Failing patterns that a suspect should explain before it is believed. */
export const ENOUGH_FAILURES = 16;

export class TellingPatterns {
  readonly ask: number[] = [];
  /** For each rival, the first one that no chosen pattern tells from it. */
  #leaders: number[];
  #confirming: number;

  /** Besides those that split the rivals, it takes `confirming` patterns on which the first of them fails. */
  constructor(
    rivals: number,
    private readonly known: ReadonlySet<number>,
    confirming: number,
  ) {
    this.#leaders = new Array<number>(rivals).fill(0);
    this.#confirming = confirming;
  }

  get complete(): boolean {
    if (this.ask.length >= PATTERNS_ASKED) return true;
    return this.#confirming <= 0 && this.#leaders.every((leader, rival) => leader === rival);
  }

  /** `tagOf` gives the syndrome that each rival predicts for this pattern. */
  consider(pattern: number, tagOf: (rival: number) => number): void {
    if (this.known.has(pattern) || this.ask.length >= PATTERNS_ASKED) return;
    const splits = this.#leaders.some((leader, rival) => tagOf(rival) !== tagOf(leader));
    const confirms = this.#confirming > 0 && tagOf(0) !== 0;
    if (!splits && !confirms) return;
    if (!splits) this.#confirming--;
    const keys = this.#leaders.map((leader, rival) => `${leader} ${tagOf(rival)}`);
    this.#leaders = keys.map((key) => keys.indexOf(key));
    this.ask.push(pattern);
  }
}
