/** With launch on capture, a pattern passes through the logic twice. Two copies in a row make that one circuit again. */
import type { EngineSpec } from '../../firmware-models/engine/spec.js';
import { faninOf, type Logic, Op, sourceCount } from './circuit.js';
import { captureLine, pinLine } from './lines.js';

/** All the logic that lies between a pattern and its response. */
export interface TimeFrames {
  /** It has the circuit's own scan cells. Its sources are the cells as they were loaded. */
  readonly logic: Logic;
  readonly count: number;
  /** Where a line of the circuit is in each frame, the earliest first. A net is a line too. */
  linesOf(line: number): number[];
}

export function oneFrame(logic: Logic): TimeFrames {
  return { logic, count: 1, linesOf: (line) => [line] };
}

/**
 * Each frame has a copy of every net, and then a gate for each capture. That gate is an AND of a net with itself: unlike
 * a buffer, it is kept by the kernel, so a line's two copies never become one site.
 */
function twoFrames(circuit: Logic): TimeFrames {
  const { inputs, flipFlops } = circuit;
  const sources = sourceCount(circuit);
  const nets = circuit.ops.length;
  const netsPerFrame = nets + circuit.captured.length;
  const pinsPerFrame = sources + circuit.fanin.length + 2 * circuit.captured.length;
  const netIn = (frame: number, net: number): number => sources + frame * netsPerFrame + net;
  const captureIn = (frame: number, index: number): number => netIn(frame, nets + index);

  const ops = new Uint8Array(sources + 2 * netsPerFrame).fill(Op.SOURCE);
  const faninStart = new Uint32Array(ops.length + 1);
  const fanin = new Uint32Array(2 * pinsPerFrame);
  const define = (net: number, op: number, operands: ArrayLike<number>): void => {
    ops[net] = op;
    fanin.set(operands, faninStart[net]);
    faninStart[net + 1] = faninStart[net] + operands.length;
  };
  for (const frame of [0, 1]) {
    for (let cell = 0; cell < sources; cell++) {
      const isLaunched = frame === 1 && cell >= inputs;
      define(netIn(frame, cell), Op.BUF, [isLaunched ? captureIn(0, cell - inputs) : cell]);
    }
    for (let net = sources; net < nets; net++) {
      const operands = faninOf(circuit, net).map((operand) => netIn(frame, operand));
      define(netIn(frame, net), circuit.ops[net], operands);
    }
    for (const [index, net] of circuit.captured.entries())
      define(captureIn(frame, index), Op.AND, [netIn(frame, net), netIn(frame, net)]);
  }
  const captured = circuit.captured.map((_, index) => captureIn(1, index));
  const logic = { inputs, flipFlops, ops, faninStart, fanin, captured };

  const lineIn = (frame: number, line: number): number => {
    if (line < nets) return netIn(frame, line);
    if (line >= captureLine(circuit, 0)) return captureIn(frame, line - captureLine(circuit, 0));
    return pinLine(logic, frame * pinsPerFrame + sources + line - nets);
  };
  return { logic, count: 2, linesOf: (line) => [lineIn(0, line), lineIn(1, line)] };
}

export function timeFramesOf(logic: Logic, { launch }: Pick<EngineSpec, 'launch'>): TimeFrames {
  return launch === 'capture' ? twoFrames(logic) : oneFrame(logic);
}

/** A stuck-at fault is there in every frame. */
export function faultsIn({ linesOf }: TimeFrames, fault: number): number[] {
  return linesOf(fault >> 1).map((line) => 2 * line + (fault & 1));
}
