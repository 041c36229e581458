import { Engine } from '../../../../firmware-models/engine/engine.js';
import { parity } from '../../../../firmware-models/engine/polynomial.js';
import type { EngineSpec } from '../../../../firmware-models/engine/spec.js';
import { type Logic, sourceCount } from '../../../../sim/circuit/circuit.js';
import { PlainLogic } from '../../../../sim/circuit/plain-logic.js';
import type { Stretch } from '../../../../sim/design/sequence.js';
import { SeedSpace } from '../seed-equations.js';
import type { Pair } from './target.js';

/** Each launch of a run, clock by clock. The vectors are overwritten by the next. */
export function eachLaunch(
  logic: Logic,
  spec: EngineSpec,
  { seed, patterns }: Stretch,
  visit: (pair: Pair) => void,
): void {
  const plain = new PlainLogic(logic);
  const capture = (cells: Uint8Array, seen: Uint8Array, before: Uint8Array): void => {
    visit([before, seen]);
    plain.capture(cells, seen);
  };
  const engine = new Engine(spec, { capture });
  for (let pattern = 0; pattern < patterns; pattern++) {
    engine.load(pattern === 0 ? seed : undefined);
    engine.chains.respond({ capture, launch: (cells, seen) => plain.capture(cells, seen) });
  }
}

/**
 * Where the two vectors of a launch come from, as cells of a seed's first patterns. With `hold`, they are two patterns.
 * With `shift`, the first is the second one shift earlier, and the end of each chain then has a bit of the response
 * before; if the logic reads such a cell, a pattern goes first to make it known. With `capture`, the first is one
 * pattern, and the second has its response in the flip-flops. With no engine, the two are free.
 */
export class Launcher {
  /** The launch is that of the last of so many patterns. */
  readonly patterns: number;
  readonly #cells: number;
  readonly #plain: PlainLogic;
  #space: SeedSpace | undefined;

  constructor(
    private readonly logic: Logic,
    readonly engine?: EngineSpec,
  ) {
    this.#cells = engine ? engine.chains * engine.chainLength : sourceCount(logic);
    const shiftsWithin = engine?.launch === 'shift' && sourceCount(logic) + engine.chains <= this.#cells;
    this.patterns = shiftsWithin || engine?.launch === 'capture' ? 1 : 2;
    this.#plain = new PlainLogic(logic);
  }

  /** Every seed. */
  get space(): SeedSpace {
    this.#space ??= SeedSpace.of(this.engine as EngineSpec, this.patterns);
    return this.#space;
  }

  /** The cells that a launch depends on. */
  get cells(): number[] {
    const sources = [...this.logic.ops.subarray(0, sourceCount(this.logic)).keys()];
    if (this.engine?.launch === 'capture') return sources;
    return [
      ...new Set(
        sources.flatMap((source) => [
          this.#inLastPattern(source),
          ...this.first(
            source,
            (cell) => [cell],
            () => sources,
          ),
        ]),
      ),
    ];
  }

  /** `response` gives a net's value under the first pattern. */
  first<Value>(source: number, cell: (cell: number) => Value, response: (net: number) => Value): Value {
    const { engine, logic } = this;
    if (engine?.launch !== 'shift') return cell(source);
    if (source + engine.chains < this.#cells) return cell(this.#inLastPattern(source + engine.chains));
    const net: number | undefined = logic.captured[(source % engine.chains) - logic.inputs];
    return net === undefined ? cell(source % engine.chains) : response(net);
  }

  second<Value>(source: number, cell: (cell: number) => Value, response: (net: number) => Value): Value {
    const { engine, logic } = this;
    const isCaptured = engine?.launch === 'capture' && source >= logic.inputs;
    return isCaptured ? response(logic.captured[source - logic.inputs]) : cell(this.#inLastPattern(source));
  }

  pairOf(cell: (cell: number) => number): Pair {
    const vector = (of: (source: number) => number): Uint8Array =>
      Uint8Array.from({ length: sourceCount(this.logic) }, (_, source) => of(source));
    let earlier: Uint8Array | undefined;
    const response = (net: number): number => {
      earlier ??= this.#plain.evaluate(vector(cell));
      return earlier[net];
    };
    return [
      vector((source) => this.first(source, cell, response)),
      vector((source) => this.second(source, cell, response)),
    ];
  }

  pairOfSeed(seed: bigint): Pair {
    return this.pairOf((cell) => parity(this.space.masks[cell] & seed));
  }

  #inLastPattern(cell: number): number {
    return (this.patterns - 1) * this.#cells + cell;
  }
}
