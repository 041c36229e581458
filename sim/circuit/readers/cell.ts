import { quote } from '../../input/input-error.js';
import { Op } from '../circuit.js';
import type { Draft } from '../draft.js';
import { and, type Formula, not, ZERO } from '../formula.js';

/** A function of a cell's pins and state. */
export type PinFunction = (read: (name: string) => Formula) => Formula;

/** What a library cell does. */
export interface Cell {
  inputs: readonly string[];
  /** Pins that take no part in a test: power, and a scan chain that the cell has already. */
  sidelined: readonly string[];
  /** Each output's function or, where it has none that we can simulate, what it is. */
  outputs: ReadonlyMap<string, PinFunction | string>;
  flipFlop?: {
    /** The names under which functions read the state, and its inverse. */
    state: [string, string];
    next: PinFunction;
    clock: PinFunction;
    clear?: PinFunction;
    preset?: PinFunction;
    presetWins?: boolean;
    hasScan?: boolean;
  };
  clockGate?: { clock: string; enable: string; output: string };
}

export const LATCH = 'a latch; make it a flip-flop, or bypass it';
export const TRI_STATE = 'a tri-state driver; replace it by a multiplexer';

export function driveUnknown(draft: Draft, net: number, instance: string, what: string): void {
  draft.driveUnknown(net, `reaches a scan cell, but has no known value: ${quote(instance)} is ${what}`);
}

/** Adds the gates of one instance. `pins` has what each connected pin is joined to; outputs are joined to nets. */
export function placeCell(draft: Draft, cell: Cell, name: string, pins: Map<string, Formula>): void {
  const netOf = (formula: Formula): number => draft.netOf(formula, name);
  const values = new Map(pins);
  const read = (pin: string): Formula => {
    if (!values.has(pin)) {
      const open = draft.add(`${name}/${pin}`);
      draft.blame.set(open, 'is a pin that is not connected');
      values.set(pin, open);
    }
    return values.get(pin) as Formula;
  };
  for (const pin of cell.sidelined)
    if (typeof pins.get(pin) === 'number') draft.sidelined.push(pins.get(pin) as number);
  const outputs = [...cell.outputs].filter(([pin]) => pins.has(pin));

  if (cell.flipFlop) {
    const { state, next, clock, presetWins } = cell.flipFlop;
    // The state takes the name of the net on its Q pin, if there is one.
    const direct = outputs.findIndex(
      ([, driver]) => typeof driver !== 'string' && driver((each) => (each === state[0] ? 0 : 1)) === 0,
    );
    const q = direct < 0 ? draft.add(`${name}/${state[0]}`) : netOf(read(outputs.splice(direct, 1)[0][0]));
    values.set(state[0], q).set(state[1], not(q));
    const [low, high] = [cell.flipFlop.clear, cell.flipFlop.preset].map((active) => active?.(read) ?? ZERO);
    const exclusive = presetWins ? [and([low, not(high)]), high] : [low, and([high, not(low)])];
    const [clear, preset] = exclusive.map((active) => (active === ZERO ? undefined : netOf(active)));
    draft.flipFlop({ q, d: netOf(next(read)), clock: netOf(clock(read)), clear, preset });
  }
  for (const [pin, driver] of outputs) {
    const net = netOf(read(pin));
    if (pin === cell.clockGate?.output) {
      const [clock, enable] = [cell.clockGate.clock, cell.clockGate.enable].map((each) => netOf(read(each)));
      draft.drive(net, Op.AND, [clock, enable]);
      draft.clockGates.set(net, { clock, enable });
    } else if (typeof driver === 'string') {
      driveUnknown(draft, net, name, driver);
    } else {
      const formula = driver(read);
      // A buffer is a gate with a delay, not just another name.
      draft.assign(net, typeof formula === 'number' ? { op: Op.BUF, args: [formula] } : formula);
    }
  }
}
