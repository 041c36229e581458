/** A launch as a SAT problem. Ref: Eggersglüß, Tille and Drechsler, 2010; Shang, Qian and Liu, 2017. */
import { faninOf, sourceCount } from '../../../../sim/circuit/circuit.js';
import { Frame } from '../frame.js';
import { FALSE, type Problem, TRUE } from '../problem.js';
import type { Launcher } from './launcher.js';
import { type Examiner, type Hop, leakWeightOf, type Pair, passingValue, type Target, weightOf } from './target.js';

/** A literal that is wanted, and what it is worth. */
export interface Wish {
  literal: number;
  weight: number;
}

export class TwoFrames {
  readonly first: Frame;
  readonly second: Frame;
  readonly #ways = { back: new Map<number, number>(), on: new Map<number, number>() };

  constructor(
    readonly problem: Problem,
    readonly examiner: Examiner,
    private readonly launcher: Launcher,
  ) {
    const { logic, fanout } = examiner;
    const earlier = new Frame(problem, logic, fanout);
    const cell = (index: number): number => problem.cell(index);
    const response = (net: number): number => earlier.net(net);
    this.first = new Frame(problem, logic, fanout, (source) => launcher.first(source, cell, response));
    this.second = new Frame(problem, logic, fanout, (source) => launcher.second(source, cell, response));
  }

  pairOf(cells: ReadonlyMap<number, number>): Pair {
    return this.launcher.pairOf((cell) => cells.get(cell) ?? 0);
  }

  switches(net: number, to?: number): number {
    const before = this.first.net(net);
    const after = this.second.net(net);
    return to === undefined ? this.problem.xor(before, after) : this.problem.and(before ^ to, after ^ to ^ 1);
  }

  /** The victim does its part, and inverting it changes what some cell captures. */
  exposes({ kind, victim: { net }, holds }: Target): number[] {
    return [this.first.net(net) ^ holds ^ Number(kind === 'glitch'), this.second.detects(2 * net + 1 - holds)];
  }

  anyAgainst({ aggressors, holds }: Target): number {
    return aggressors.reduce((any, { net }) => this.problem.or(any, this.switches(net, 1 - holds)), FALSE);
  }

  /** Each aggressor should switch against the victim, or at least not with it. */
  harm(target: Target): Wish[] {
    const { aggressors, holds, victim } = target;
    const leaks =
      leakWeightOf(target) > 0
        ? victim.readers.map((net) => ({ literal: this.first.net(net) ^ holds, weight: leakWeightOf(target) }))
        : [];
    return [
      ...aggressors.flatMap((each) =>
        [this.switches(each.net, 1 - holds), this.switches(each.net, holds) ^ 1].map((literal) => ({
          literal,
          weight: weightOf(target, each),
        })),
      ),
      ...leaks,
    ];
  }

  takes({ pin, gate, from, to }: Hop): number {
    const { problem } = this;
    return problem.and(
      problem.and(this.switches(this.examiner.logic.fanin[pin], from), this.switches(gate, to)),
      this.#passes(gate, pin),
    );
  }

  /** Some sensitised path leads `back` from a net to a source, or `on` to a cell. */
  leads(way: 'back' | 'on', root: number): number {
    const { problem, examiner } = this;
    const { logic, fanout } = examiner;
    const known = this.#ways[way];
    const cone = new Set([root]);
    for (const net of cone)
      if (!known.has(net))
        for (const next of way === 'back' ? faninOf(logic, net) : fanout.readersOf(net)) cone.add(next);
    for (const net of [...cone].filter((each) => !known.has(each)).sort((a, b) => (way === 'back' ? a - b : b - a))) {
      const endsHere = way === 'back' ? net < sourceCount(logic) : fanout.isCaptured[net];
      let any = endsHere ? TRUE : FALSE;
      for (const { gate, pin } of this.steps(way, net))
        any = problem.or(
          any,
          problem.and(this.#passes(gate, pin), known.get(way === 'back' ? logic.fanin[pin] : gate) as number),
        );
      known.set(net, problem.and(this.switches(net), any));
    }
    return known.get(root) as number;
  }

  /** The pins by which a path can go one gate further. */
  steps(way: 'back' | 'on', net: number): { gate: number; pin: number }[] {
    const { logic, fanout } = this.examiner;
    return [...new Set(way === 'back' ? [net] : fanout.readersOf(net))].flatMap((gate) =>
      [...faninOf(logic, gate)].flatMap((input, place) =>
        way === 'back' || input === net ? [{ gate, pin: logic.faninStart[gate] + place }] : [],
      ),
    );
  }

  #passes(gate: number, pin: number): number {
    const { logic } = this.examiner;
    const passing = passingValue(logic.ops[gate]);
    if (passing === undefined) return TRUE;
    return faninOf(logic, gate).reduce(
      (all, side, place) =>
        logic.faninStart[gate] + place === pin ? all : this.problem.and(all, this.second.net(side) ^ passing ^ 1),
      TRUE,
    );
  }
}
