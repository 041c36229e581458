// Writes the example netlists: `node examples/generate.js`.
import { writeFileSync } from 'node:fs';

const range = (count) => Array.from({ length: count }, (_, index) => index);

/** Collects the lines of a .bench file. Buses are arrays of net names, least significant bit first. */
class Netlist {
  ports = [];
  gates = [];
  unnamed = 0;

  input(name, width) {
    const nets = width ? range(width).map((bit) => name + bit) : [name];
    this.ports.push(...nets.map((net) => `INPUT(${net})`));
    return width ? nets : name;
  }

  output(name, nets) {
    for (const [bit, net] of [nets].flat().entries()) {
      this.ports.push(`OUTPUT(${this.gate('BUFF', [net], Array.isArray(nets) ? name + bit : name)})`);
    }
  }

  gate(kind, inputs, name = `n${this.unnamed++}`) {
    this.gates.push(`${name} = ${kind}(${inputs.join(', ')})`);
    return name;
  }

  /** One line for each value of the bits; exactly one is high. */
  decode(bits) {
    const inverted = bits.map((bit) => this.gate('NOT', [bit]));
    const literals = (value) => bits.map((bit, place) => ((value >> place) & 1 ? bit : inverted[place]));
    return range(2 ** bits.length).map((value) => this.gate('AND', literals(value)));
  }

  /** The bus whose line is high. A missing bit is 0. */
  select(lines, buses) {
    const terms = (bit) =>
      buses.flatMap((bus, which) => (bus[bit] ? [this.gate('NAND', [lines[which], bus[bit]])] : []));
    return buses[0].map((_, bit) => this.gate('NAND', terms(bit)));
  }

  choose(line, low, high) {
    return this.select([this.gate('NOT', [line]), line], [low, high]);
  }

  /** Ripple-carry addition. A missing bit is 0. */
  add(a, b, carryIn, { carryName, carryOut = true } = {}) {
    let carry = carryIn;
    const sum = a.map((_, bit) => {
      const [x, y, z] = [a[bit], b[bit], carry].filter(Boolean);
      const half = this.gate('XOR', [x, y]);
      if (carryOut || bit < a.length - 1) {
        const name = carryName && carryName + bit;
        const products = z && [this.gate('NAND', [x, y]), this.gate('NAND', [half, z])];
        carry = z ? this.gate('NAND', products, name) : this.gate('AND', [x, y], name);
      }
      return z ? this.gate('XOR', [half, z]) : half;
    });
    return { sum, carry };
  }

  bitwise(kind, a, b) {
    return a.map((_, bit) => this.gate(kind, [a[bit], b[bit] ?? b[0]]));
  }

  register(q, d) {
    for (const [bit, net] of q.entries()) this.gate('DFF', [d[bit]], net);
  }

  write(file, description) {
    const text = [`# ${description}`, '# Written by generate.js.', '', ...this.ports, '', ...this.gates, ''].join('\n');
    writeFileSync(new URL(file, import.meta.url), text);
  }
}

function alu(width) {
  const n = new Netlist();
  const [a, b, op] = [n.input('a', width), n.input('b', width), n.input('op', 3)];
  const lines = n.decode(op);
  const { sum, carry } = n.add(a, n.bitwise('XOR', b, [op[0]]), op[0], { carryName: 'carry' });
  const logic = ['AND', 'OR', 'XOR', 'NOR'].map((kind) => n.bitwise(kind, a, b));
  const shifts = [[undefined, ...a], a.slice(1)];
  const result = n.select([n.gate('OR', lines.slice(0, 2)), ...lines.slice(2)], [sum, ...logic, ...shifts]);
  n.output('y', result);
  n.output('carry', carry);
  n.output('zero', n.gate('NOR', result));
  n.output(
    'parity',
    result.reduce((left, right) => n.gate('XOR', [left, right])),
  );
  n.write(
    'alu.bench',
    `A ${width}-bit ALU. op: 0 add, 1 subtract, 2 and, 3 or, 4 xor, 5 nor, 6 shift left, 7 shift right.`,
  );
}

function multiplier(width) {
  const n = new Netlist();
  const [a, b] = [n.input('a', width), n.input('b', width)];
  const product = [];
  let partial = n.bitwise('AND', a, [b[0]]);
  for (const bit of b.slice(1)) {
    product.push(partial[0]);
    const { sum, carry } = n.add(n.bitwise('AND', a, [bit]), partial.slice(1));
    partial = [...sum, carry];
  }
  n.output('p', [...product, ...partial]);
  n.write('multiplier.bench', `An unsigned ${width} x ${width} array multiplier.`);
}

function core(width) {
  const n = new Netlist();
  const [op, index, immediate, reset] = [n.input('op', 3), n.input('sel', 2), n.input('imm', width), n.input('reset')];
  const bus = (name) => range(width).map((bit) => name + bit);
  const [acc, pc, registers] = [bus('acc'), bus('pc'), range(4).map((r) => bus(`r${r}_`))];
  const [load, add, subtract, and, xor, store, jump, jumpIfZero] = n.decode(op);
  const chosen = n.decode(index);
  const running = n.gate('NOT', [reset]);

  const operand = n.select(chosen, registers);
  const { sum } = n.add(acc, n.bitwise('XOR', operand, [subtract]), subtract, { carryOut: false });
  const lines = [load, n.gate('OR', [add, subtract]), and, xor, n.gate('OR', [store, jump, jumpIfZero])];
  const result = n.select(lines, [immediate, sum, n.bitwise('AND', acc, operand), n.bitwise('XOR', acc, operand), acc]);
  n.register(acc, n.bitwise('AND', result, [running]));
  for (const [r, q] of registers.entries()) n.register(q, n.choose(n.gate('AND', [store, chosen[r]]), q, acc));

  const taken = n.gate('OR', [jump, n.gate('AND', [jumpIfZero, n.gate('NOR', acc)])]);
  const following = n.add(pc, [], running, { carryOut: false }).sum;
  n.register(pc, n.bitwise('AND', n.choose(taken, following, immediate), [running]));
  n.output('address', pc);
  n.output('out', acc);
  const ops = '0 load, 1 add, 2 subtract, 3 and, 4 xor, 5 store, 6 jump, 7 jump if zero';
  n.write('core.bench', `A ${width}-bit accumulator machine with four registers. op: ${ops}.`);
}

alu(16);
multiplier(16);
core(12);
