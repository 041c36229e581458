import { InputError, quote } from '../input/input-error.js';
import { type Circuit, Op } from './circuit.js';

const UNDRIVEN = -1;
const UNSEEN = -1;
const ON_PATH = -2;

/** Collects a netlist in any order, checks it, and sorts it into a Circuit. */
export class CircuitBuilder {
  readonly #ids = new Map<string, number>();
  readonly #names: string[] = [];
  readonly #ops: number[] = [];
  /** Where each net is driven or, until then, first used. */
  readonly #lines: number[] = [];
  readonly #faninStart: number[] = [];
  readonly #faninEnd: number[] = [];
  readonly #fanin: number[] = [];
  readonly #inputs: number[] = [];
  readonly #flipFlops: { q: number; d: number }[] = [];
  readonly #outputs: number[] = [];
  readonly #gates: number[] = [];

  constructor(private readonly file: string) {}

  input(name: string, line: number): void {
    this.#inputs.push(this.#drive(name, Op.SOURCE, line));
  }

  output(name: string, line: number): void {
    this.#outputs.push(this.#net(name, line));
  }

  flipFlop(q: string, d: string, line: number): void {
    this.#flipFlops.push({ q: this.#drive(q, Op.SOURCE, line), d: this.#net(d, line) });
  }

  gate(name: string, op: Op, fanin: readonly string[], line: number): void {
    const net = this.#drive(name, op, line);
    this.#gates.push(net);
    this.#faninStart[net] = this.#fanin.length;
    for (const each of fanin) this.#fanin.push(this.#net(each, line));
    this.#faninEnd[net] = this.#fanin.length;
  }

  build(): Circuit {
    const undriven = this.#ops.indexOf(UNDRIVEN);
    if (undriven >= 0) throw this.#fault(undriven, 'is used here, but nothing drives it');
    if (this.#outputs.length + this.#flipFlops.length === 0) {
      throw new InputError('the netlist has no output and no flip-flop, so there is nothing to test', {
        file: this.file,
      });
    }

    const { order, place } = this.#sort();
    const faninStart = new Uint32Array(order.length + 1);
    const fanin = new Uint32Array(this.#fanin.length);
    let filled = 0;
    order.forEach((net, index) => {
      for (let pin = this.#faninStart[net]; pin < this.#faninEnd[net]; pin++) fanin[filled++] = place[this.#fanin[pin]];
      faninStart[index + 1] = filled;
    });
    return {
      inputs: this.#inputs.length,
      flipFlops: this.#flipFlops.length,
      ops: Uint8Array.from(order, (net) => this.#ops[net]),
      faninStart,
      fanin,
      captured: Uint32Array.from([...this.#flipFlops.map(({ d }) => d), ...this.#outputs], (net) => place[net]),
      names: order.map((net) => this.#names[net]),
      outputNames: this.#outputs.map((net) => this.#names[net]),
    };
  }

  /** Depth first, on a stack of our own: a deep circuit would overflow the call stack. */
  #sort(): { order: number[]; place: Int32Array } {
    const order = [...this.#inputs, ...this.#flipFlops.map(({ q }) => q)];
    const place = new Int32Array(this.#names.length).fill(UNSEEN);
    for (const [index, net] of order.entries()) place[net] = index;
    const nextPin = Uint32Array.from(this.#faninStart);
    const path: number[] = [];
    for (const gate of this.#gates) {
      if (place[gate] === UNSEEN) path.push(gate);
      while (path.length > 0) {
        const net = path[path.length - 1];
        place[net] = ON_PATH;
        if (nextPin[net] === this.#faninEnd[net]) {
          place[net] = order.push(net) - 1;
          path.pop();
          continue;
        }
        const source = this.#fanin[nextPin[net]++];
        if (place[source] === ON_PATH) throw this.#loop(path.slice(path.indexOf(source)));
        if (place[source] === UNSEEN) path.push(source);
      }
    }
    return { order, place };
  }

  #loop(nets: number[]): InputError {
    const names = nets.slice(0, 12).map((net) => this.#names[net]);
    const end = nets.length > names.length ? '…' : names[0];
    return this.#fault(nets[0], `is in a combinational loop: ${[...names, end].join(' <- ')}`);
  }

  #fault(net: number, cause: string): InputError {
    return new InputError(`net ${quote(this.#names[net])} ${cause}`, { file: this.file, line: this.#lines[net] });
  }

  #net(name: string, line: number): number {
    let net = this.#ids.get(name);
    if (net === undefined) {
      net = this.#names.push(name) - 1;
      this.#ids.set(name, net);
      this.#ops.push(UNDRIVEN);
      this.#lines.push(line);
      this.#faninStart.push(0);
      this.#faninEnd.push(0);
    }
    return net;
  }

  #drive(name: string, op: Op, line: number): number {
    const net = this.#net(name, line);
    const earlier = this.#lines[net];
    this.#lines[net] = line;
    if (this.#ops[net] !== UNDRIVEN) throw this.#fault(net, `is driven twice: here and on line ${earlier}`);
    this.#ops[net] = op;
    return net;
  }
}
