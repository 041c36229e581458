import { InputError, someOf } from '../input/input-error.js';
import type { Circuit, FunctionalMode, Op } from './circuit.js';
import { unifyClocks } from './clocking.js';
import type { Draft } from './draft.js';
import { ALIAS, UNDRIVEN, UNKNOWN } from './net-table.js';

/** What a net reaches. */
const SCAN_CELL = 1;
const RESET_PIN = 2;
const OTHER_PIN = 4;

const UNSEEN = 0;
const ON_PATH = 1;
const SORTED = 2;

/** The gates, each after all that it reads. Depth first, on a stack of our own: a deep circuit would overflow the call stack. */
function sortGates(draft: Draft): number[] {
  const { fanin, faninEnd } = draft;
  const order: number[] = [];
  const state = new Uint8Array(draft.ops.length).fill(SORTED);
  for (const gate of draft.gates) state[gate] = UNSEEN;
  const nextPin = Uint32Array.from(draft.faninStart);
  const path: number[] = [];
  for (const gate of draft.gates) {
    if (state[gate] === UNSEEN) path.push(gate);
    while (path.length > 0) {
      const net = path[path.length - 1];
      state[net] = ON_PATH;
      if (nextPin[net] === faninEnd[net]) {
        state[net] = SORTED;
        order.push(net);
        path.pop();
        continue;
      }
      const source = fanin[nextPin[net]++];
      if (state[source] === UNSEEN) path.push(source);
      if (state[source] !== ON_PATH) continue;
      const loop = path.slice(path.indexOf(source));
      const names = loop.slice(0, 12).map((each) => draft.names[each]);
      const end = loop.length > names.length ? '…' : names[0];
      throw draft.fault(source, `is in a combinational loop: ${[...names, end].join(' <- ')}`);
    }
  }
  return order;
}

function reachOf(draft: Draft, gates: number[], captured: number[]): Uint8Array {
  const reach = new Uint8Array(draft.ops.length);
  const mark = (net: number | undefined, what: number): void => {
    if (net !== undefined) reach[draft.resolve(net)] |= what;
  };
  for (const net of captured) mark(net, SCAN_CELL);
  for (const net of draft.sidelined) mark(net, OTHER_PIN);
  for (const { clock, clear, preset } of draft.flipFlops) {
    mark(clock, OTHER_PIN);
    mark(clear, RESET_PIN);
    mark(preset, RESET_PIN);
  }
  for (const net of gates.toReversed()) {
    for (let pin = draft.faninStart[net]; pin < draft.faninEnd[net]; pin++) reach[draft.fanin[pin]] |= reach[net];
  }
  return reach;
}

/** An unknown value must never reach a signature. */
function checkUnknowns(draft: Draft, reach: Uint8Array): void {
  const [harmful, harmless]: number[][] = [[], []];
  for (const [net, op] of draft.ops.entries()) {
    if (op !== UNDRIVEN && op !== UNKNOWN) continue;
    if (reach[net] & (SCAN_CELL | RESET_PIN)) harmful.push(net);
    else if (op === UNKNOWN) harmless.push(net);
  }
  const named = (nets: number[]): string => someOf(nets.map((net) => draft.names[net]));
  const first = harmful.find((net) => draft.blame.has(net)) ?? harmful[0];
  if (first !== undefined) {
    const others = harmful.filter((net) => net !== first);
    const cause = draft.blame.get(first) ?? 'is used here, but nothing drives it';
    throw draft.fault(first, others.length > 0 ? `${cause}. Also with no known value: ${named(others)}` : cause);
  }
  if (harmless.length > 0)
    draft.warnings.push(`left out, with no known value and no way to a scan cell: ${named(harmless)}`);
}

function functionalMode(
  draft: Draft,
  gates: number[],
  reach: Uint8Array,
  place: Int32Array,
  nets: number,
): FunctionalMode {
  const extra = [...draft.inputs, ...gates].filter((net) => place[net] < 0 && reach[net] & RESET_PIN);
  const extraPlace = new Map(extra.map((net, index) => [net, nets + index]));
  const placeOf = (net: number): number => extraPlace.get(draft.resolve(net)) ?? place[draft.resolve(net)];
  return {
    resetLogic: extra.map((net) => ({
      name: draft.names[net],
      op: draft.ops[net] as Op,
      fanin: draft.fanin.slice(draft.faninStart[net], draft.faninEnd[net]).map(placeOf),
    })),
    resets: draft.flipFlops.flatMap(({ clear, preset }, flipFlop) =>
      [clear, preset].flatMap((net, value) => (net === undefined ? [] : [{ flipFlop, value, net: placeOf(net) }])),
    ),
    startHigh: draft.flipFlops.flatMap(({ q }, flipFlop) => (draft.startHigh.has(q) ? [flipFlop] : [])),
  };
}

/**
 * Checks a netlist, and keeps what a test sees of it. What serves only clock, reset, scan or power pins is left out,
 * inputs too. Logic that serves nothing at all stays, as long as its value is known.
 */
export function buildCircuit(draft: Draft): Circuit {
  if (draft.outputs.length + draft.flipFlops.length === 0) {
    const cause = 'the netlist has no output and no flip-flop, so there is nothing to test';
    throw new InputError(cause, { file: draft.file });
  }
  unifyClocks(draft);
  for (let pin = 0; pin < draft.fanin.length; pin++) draft.fanin[pin] = draft.resolve(draft.fanin[pin]);
  const gates = sortGates(draft);
  const captured = [...draft.flipFlops.map(({ d }) => d), ...draft.outputs.map(({ net }) => net)];
  const reach = reachOf(draft, gates, captured);
  checkUnknowns(draft, reach);

  const wanted = (net: number): boolean => reach[net] === 0 || (reach[net] & SCAN_CELL) !== 0;
  const inputs = draft.inputs.filter(wanted);
  const order = [...inputs, ...draft.flipFlops.map(({ q }) => q)];
  const place = new Int32Array(draft.ops.length).fill(-1);
  for (const [index, net] of order.entries()) place[net] = index;
  const faninStart = new Array<number>(order.length + 1).fill(0);
  const fanin = new Uint32Array(draft.fanin.length);
  for (const net of gates) {
    let filled = faninStart[order.length];
    let known = wanted(net);
    for (let pin = draft.faninStart[net]; known && pin < draft.faninEnd[net]; pin++) {
      known = place[draft.fanin[pin]] >= 0;
      fanin[filled++] = place[draft.fanin[pin]];
    }
    if (!known) continue;
    place[net] = order.push(net) - 1;
    faninStart.push(filled);
  }

  const placeOf = (net: number): number => place[draft.resolve(net)];
  const aliases = new Map<string, number>();
  for (const [net, op] of draft.ops.entries()) if (op === ALIAS) draft.otherNames.set(draft.names[net], net);
  for (const [name, net] of draft.otherNames) if (placeOf(net) >= 0) aliases.set(name, placeOf(net));
  for (const { pins } of draft.instances) for (const pin in pins) pins[pin] = placeOf(pins[pin]);
  return {
    inputs: inputs.length,
    flipFlops: draft.flipFlops.length,
    ops: Uint8Array.from(order, (net) => draft.ops[net]),
    faninStart: Uint32Array.from(faninStart),
    fanin: fanin.slice(0, faninStart[order.length]),
    captured: Uint32Array.from(captured, placeOf),
    names: order.map((net) => draft.names[net]),
    outputNames: draft.outputs.map(({ name }) => name),
    aliases,
    instances: draft.instances,
    unscannedInputs: draft.inputs.flatMap((net) => (wanted(net) ? [] : [draft.names[net]])),
    functional: functionalMode(draft, gates, reach, place, order.length),
    warnings: draft.warnings,
  };
}
