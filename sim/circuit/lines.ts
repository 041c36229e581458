/**
 * A line is a place where a fault can sit. They are numbered: each net, then each gate's pin, then each scan cell's
 * capture.
 */
import type { Logic } from './circuit.js';

export function pinLine(logic: Logic, pin: number): number {
  return logic.ops.length + pin;
}

export function captureLine(logic: Logic, index: number): number {
  return logic.ops.length + logic.fanin.length + index;
}

/** The net whose value a line carries. */
export function netOfLine({ ops, fanin, captured }: Logic, line: number): number {
  return line < ops.length ? line : (fanin[line - ops.length] ?? captured[line - ops.length - fanin.length]);
}

/** The gate that a line is a pin of; −1 for any other line. */
export function gateOfLine({ ops, faninStart, fanin }: Logic, line: number): number {
  const pin = line - ops.length;
  if (pin < 0 || pin >= fanin.length) return -1;
  let [low, high] = [0, ops.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (faninStart[middle + 1] > pin) high = middle;
    else low = middle + 1;
  }
  return low;
}
