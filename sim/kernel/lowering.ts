import { type Logic, Op, readerCounts, sourceCount } from '../circuit/circuit.js';
import { captureLine, pinLine } from '../circuit/lines.js';

/**
 * Logic as two-input ANDs and XORs. A literal is twice a node, plus 1 if inverted, so most inverters cost nothing.
 * Node 0 is constant 0, and node k + 1 is scan cell k. Each node comes after its operands.
 */
export interface Graph {
  readonly nodes: number;
  readonly left: Int32Array;
  readonly right: Int32Array;
  readonly isXor: Uint8Array;
  readonly literalOfNet: Int32Array;
  /** The literal that each scan cell captures. */
  readonly captured: Int32Array;
  /** With `keepSites`, where each line is: four times a node, plus a Site. */
  readonly siteOfLine: Int32Array;
}

/** For CAPTURE, the number is an index of `captured`, not a node. A line that leads nowhere has −1. */
export const Site = { OUTPUT: 0, LEFT: 1, RIGHT: 2, CAPTURE: 3 } as const;

export interface LoweringOptions {
  /** Keep a node for each buffer that a fault could not be placed without. */
  keepSites?: boolean;
  /** Lines that are tied to a value. */
  stuck?: ReadonlyMap<number, number>;
}

export function lower(logic: Logic, { keepSites = false, stuck }: LoweringOptions = {}): Graph {
  const { ops, faninStart, fanin } = logic;
  const capacity = 1 + ops.length + fanin.length;
  const [left, right, isXor] = [new Int32Array(capacity), new Int32Array(capacity), new Uint8Array(capacity)];
  const literalOfNet = new Int32Array(ops.length);
  const readers = readerCounts(logic);
  const siteOfLine = new Int32Array(keepSites ? captureLine(logic, logic.captured.length) : 0).fill(-1);
  let nodes = 1 + sourceCount(logic);
  const node = (a: number, b: number, xor: boolean): number => {
    left[nodes] = a;
    right[nodes] = b;
    isXor[nodes] = Number(xor);
    return 2 * nodes++;
  };
  const operand = (pin: number): number => stuck?.get(pinLine(logic, pin)) ?? literalOfNet[fanin[pin]];
  const place = (line: number, literal: number, site: number): void => {
    if (keepSites) siteOfLine[line] = 4 * (literal >> 1) + site;
  };

  for (let net = 0; net < ops.length; net++) {
    const first = faninStart[net];
    const pins = faninStart[net + 1] - first;
    // An OR is an AND with everything inverted.
    const dual = Number((ops[net] & ~1) === Op.OR);
    let literal = ops[net] === Op.SOURCE ? 2 * (net + 1) : pins === 0 ? 0 : operand(first) ^ dual;
    let ownsNode = true;
    if (pins > 1) {
      place(pinLine(logic, first), 2 * nodes, Site.LEFT);
      for (let pin = first + 1; pin < first + pins; pin++) {
        literal = node(literal, operand(pin) ^ dual, (ops[net] & ~1) === Op.XOR);
        place(pinLine(logic, pin), literal, Site.RIGHT);
      }
    } else if (keepSites && ops[net] !== Op.SOURCE) {
      const inherits = pins === 1 && readers[fanin[first]] === 1 && siteOfLine[fanin[first]] >= 0;
      ownsNode = inherits || pins === 0 || readers[net] > 1;
      if (ownsNode && !inherits) literal = node(literal, 1, false);
    }
    literalOfNet[net] = stuck?.get(net) ?? literal ^ dual ^ (ops[net] & 1);
    if (ownsNode) place(net, literal, Site.OUTPUT);
  }
  if (keepSites) placeBuffers(logic, siteOfLine);
  const captured = Int32Array.from(logic.captured, (net, i) => stuck?.get(captureLine(logic, i)) ?? literalOfNet[net]);
  return { nodes, left, right, isXor, literalOfNet, captured, siteOfLine };
}

/** A buffer with no node of its own is at the site of its one reader, and a buffer's pin at the site of the buffer. */
function placeBuffers(logic: Logic, siteOfLine: Int32Array): void {
  const { faninStart, fanin, captured } = logic;
  const reach = (net: number, site: number): void => {
    if (siteOfLine[net] < 0) siteOfLine[net] = site;
  };
  for (const [index, net] of captured.entries()) {
    siteOfLine[captureLine(logic, index)] = 4 * index + Site.CAPTURE;
    reach(net, 4 * index + Site.CAPTURE);
  }
  for (let net = logic.ops.length - 1; net >= 0; net--) {
    if (faninStart[net + 1] - faninStart[net] === 1) siteOfLine[pinLine(logic, faninStart[net])] = siteOfLine[net];
    for (let pin = faninStart[net]; pin < faninStart[net + 1]; pin++)
      reach(fanin[pin], siteOfLine[pinLine(logic, pin)]);
  }
}
