import type { Launch } from '../../firmware-models/engine/spec.js';
import { sourceCount } from '../circuit/circuit.js';
import type { LogicKernel } from '../kernel/logic-kernel.js';
import { PLANE_WORDS } from '../kernel/machine.js';
import type { PatternSource } from '../kernel/pattern-source.js';

/**
 * Works out what the logic saw before each launch of a run of consecutive patterns, into a second frame.
 * With `hold`, or with no `source`, that is the pattern before. With `shift` it is the cells one shift earlier, where the
 * end of each chain still has the last bit of the response before. A run starts from zeros.
 */
export class LaunchFrame {
  /** The last lane of the block before. */
  readonly #carry: Uint8Array;
  readonly #launch: Launch;

  constructor(
    private readonly kernel: LogicKernel,
    private readonly offset: number,
    private readonly source?: PatternSource,
  ) {
    this.#carry = new Uint8Array(sourceCount(kernel.logic));
    this.#launch = source?.engine.launch ?? 'hold';
  }

  /** Call it once for each block, after the block has settled. */
  settle(): void {
    const { kernel, source } = this;
    const { chains = 0, chainLength = 0 } = source?.engine ?? {};
    for (let cell = 0; cell < this.#carry.length; cell++) {
      const to = kernel.sourcePlane(cell) + this.offset;
      if (!source || this.#launch === 'hold') this.#fromLaneBefore(cell, to, kernel.sourcePlane(cell));
      else if (cell + chains < chains * chainLength) kernel.machine.copy(to, source.cellPlane(cell + chains));
      else this.#fromLaneBefore(cell, to, source.responsePlane(cell % chains));
    }
    kernel.evaluate(this.offset);
  }

  #fromLaneBefore(cell: number, to: number, from: number): void {
    const { words } = this.kernel.machine;
    let carry = this.#carry[cell];
    for (let i = 0; i < PLANE_WORDS; i++) {
      const word = words[(from >> 2) + i] ^ -(from & 1);
      words[(to >> 2) + i] = (word << 1) | carry;
      carry = word >>> 31;
    }
    this.#carry[cell] = carry;
  }
}

/** With launch on capture, the logic saw the pattern itself before the launch, and sees what the flip-flops took from it. */
export class CaptureLaunch {
  constructor(
    private readonly kernel: LogicKernel,
    private readonly offset: number,
  ) {}

  /** Call it once the block has settled. That frame moves to the offset, and the one after the launch takes its place. */
  settle(): void {
    const { kernel, offset } = this;
    const { machine, graph, logic } = kernel;
    machine.copy(kernel.planeOf(0) + offset, kernel.planeOf(0), graph.nodes);
    for (let flipFlop = 0; flipFlop < logic.flipFlops; flipFlop++)
      machine.copyOperand(
        kernel.sourcePlane(logic.inputs + flipFlop),
        kernel.planeOf(graph.captured[flipFlop]) + offset,
      );
    kernel.evaluate();
  }
}
