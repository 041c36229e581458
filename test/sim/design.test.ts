import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { netNamed } from '../../sim/circuit/circuit.js';
import { PlainLogic } from '../../sim/circuit/plain-logic.js';
import { summarize } from '../../sim/design/design.js';
import { Random } from '../../sim/random.js';
import { fromText, load } from '../support/designs.js';
import { example } from '../support/needs.js';
import { scratch, scratchFile } from '../support/scratch.js';

const NETLIST = 'INPUT(a)\nINPUT(b)\nOUTPUT(z)\nq = DFF(z)\nz = NAND(m, q)\nm = XOR(a, b)\n';

describe('the .bench reader', () => {
  it.each([
    ['INPUT(a)\nOUTPUT(z)\nz = NAMD(a, a)', /test.bench:3: unknown gate "NAMD"; did you mean "NAND"/],
    ['INPUT(a)\nOUTPUT(z)\n\nz = AND(a, b)', /:4: net "b" is used here, but nothing drives it/],
    ['INPUT(a)\nOUTPUT(z)\nz = NOT(a)\nz = BUFF(a)', /:4: net "z" is driven twice: here and on line 3/],
    ['INPUT(a)\nOUTPUT(z)\nz = AND(a, y)\ny = NOT(z)', /:3: .* loop: z <- y <- z/],
    ['INPUT(a)\nOUTPUT(z)\nz = NOT(a, a)', /:3: NOT takes 1 input/],
    ['INPUT(a)\nOUTPUT(z)\nz = AND(a,', /:3: expected/],
    ['INPUT(a)\nOUTPUT(z)\nz = AND(a,,a)', /:3: expected net names/],
    ['# nothing', /no output/],
  ])('names the line and the cause in %j', (text, message) => {
    expect(() => fromText(text)).toThrow(message);
  });

  it('reads a chain too deep for recursion, given backwards', () => {
    const gates = Array.from({ length: 100_000 }, (_, i) => `n${i} = NOT(n${i + 1})`);
    expect(summarize(fromText(`OUTPUT(n0)\n${gates.join('\n')}\nINPUT(n100000)`)).gates).toBe(100_000);
  });

  it.each([
    ['CRLF and a byte-order mark', Buffer.from(`\ufeff${NETLIST.replaceAll('\n', '\r\n')}`)],
    ['UTF-16', Buffer.from(`\ufeff${NETLIST}`, 'utf16le')],
    ['Windows-1252', Buffer.from(`# größe\n${NETLIST}`, 'latin1')],
    ['gzip', gzipSync(NETLIST)],
    ['lower case and blanks', NETLIST.toLowerCase().replaceAll('(', ' ( ')],
  ])('reads %s', (_, content) => {
    expect(load(scratchFile('x.bench', content)).hash).toBe(fromText(NETLIST).hash);
  });
});

describe('the design file', () => {
  const designFile = (text) => {
    const folder = scratch();
    scratchFile('x.bench', NETLIST, folder);
    return load(scratchFile('x.yaml', text, folder));
  };

  it.each([
    ['netlist: x.bench\nscan:\n  chain: 2', /x.yaml:3: scan: unknown key "chain"; did you mean "chains"/],
    ['netlist: x.bench\nscan: { chains: 0 }', /x.yaml:2: scan.chains: expected a whole number from 1/],
    ['netlist: x.bench\n\nprpg: { polynomial: x^5+y }', /x.yaml:3: prpg.polynomial: "y" is not a term/],
    ['netlist: x.bench\nmisr: { polynomial: x^1025+1 }', /x.yaml:2: .* above the limit of 1024/],
    ['netlist: x.bench\nprpg:\n  phaseShifter:\n    - [1]\n    - [65]', /x.yaml:5: .* no stage 65/],
    ['netlist: x.bench\nscan: {chains: 2}\nprpg: {phaseShifter: [[1]]}', /x.yaml:3: .* scan.chains is 2/],
    ['netlist: x.bench\ntiming: {gateDelay: 100}', /x.yaml:2: .* like 100ps/],
    ['# a comment\nnetlist: y.bench', /x.yaml:2: netlist: .*y.bench: no such file/],
    ['scan: {chains: 1}', /x.yaml:1: netlist: this is required/],
    ['netlist: x.bench\nscan: [', /x.yaml:2: not valid YAML/],
  ])('names the line and the cause in %j', (text, message) => {
    expect(() => designFile(text)).toThrow(message);
  });

  it('warns of a polynomial that is not primitive', () => {
    expect(designFile('netlist: x.bench\nprpg: {polynomial: x^5+x^3+x+1}').warnings[0]).toMatch(
      /PRPG .* not primitive/,
    );
  });

  it('hashes logic and engine, but not names, order or timing', () => {
    const { hash } = fromText(NETLIST);
    expect(fromText('k = XOR(a, b)\nINPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = NAND(k, q)\nq = DFF(y)').hash).toBe(hash);
    expect(fromText(NETLIST, { timing: { clock: '1GHz' }, scan: { chains: 1 } }).hash).toBe(hash);
    expect(fromText(NETLIST.replace('XOR', 'XNOR')).hash).not.toBe(hash);
    expect(fromText(NETLIST, { scan: { launch: 'hold' } }).hash).not.toBe(hash);
  });

  it('keeps the defaults and the hash that are in silicon', () => {
    expect(load(example('core.bench')).hash).toBe('1f1d404ac6612e872d5714ae03d3ce32');
    expect(load(example('alu.yaml')).hash).toBe('93b60ad24f2b34067599d0ad86f6b8ae');
  });
});

describe('the examples', () => {
  function compute(name, inputs, outputs) {
    const { circuit } = load(example(name));
    return (...numbers) => {
      const vector = inputs.flatMap((width, i) => Array.from({ length: width }, (_, bit) => (numbers[i] >>> bit) & 1));
      const values = new PlainLogic(circuit).evaluate(vector);
      return outputs.reduce((sum, net, bit) => sum + values[netNamed(circuit, net)] * 2 ** bit, 0);
    };
  }
  const bus = (name, width) => Array.from({ length: width }, (_, bit) => name + bit);

  it('do the arithmetic that they claim', () => {
    const alu = compute('alu.bench', [16, 16, 3], bus('y', 16));
    const multiply = compute('multiplier.bench', [16, 16], bus('p', 32));
    const random = new Random(1);
    for (let i = 0; i < 50; i++) {
      const [a, b] = [random.below(65_536), random.below(65_536)];
      const expected = [a + b, a - b, a & b, a | b, a ^ b, ~(a | b), a << 1, a >> 1].map((value) => value & 0xffff);
      expect(expected.map((_, op) => alu(a, b, op))).toEqual(expected);
      expect(multiply(a, b)).toBe(a * b);
    }
  });
});
