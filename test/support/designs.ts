import fc from 'fast-check';
import { formatPolynomial, fromTerms } from '../../firmware-models/engine/polynomial.js';
import { cellCount, sourceCount } from '../../sim/circuit/circuit.js';
import { Override, PlainLogic } from '../../sim/circuit/plain-logic.js';
import { compileDesign } from '../../sim/design/compile.js';
import { readDesignSource } from '../../sim/design/source.js';
import { Random } from '../../sim/random.js';
import { shared } from './needs.js';

const sources = new WeakMap();

export function compiled(source) {
  const design = compileDesign(source);
  sources.set(design, source);
  return design;
}

/** Of a design that was made by one of the functions here. */
export const sourceOf = (design) => sources.get(design);

export const load = (path, settings?) => {
  const source = readDesignSource(path);
  return compiled({ ...source, settings: settings ?? source.settings });
};

export const fromText = (text, settings = {}, name = 'test.bench') =>
  compiled({ name: 'test', settings, netlist: { name, text } });

export function randomBench(seed, { inputs, flipFlops = 0, gates, outputs }) {
  const random = new Random(seed);
  const range = (count, prefix) => Array.from({ length: count }, (_, index) => prefix + index);
  const nets = [...range(inputs, 'i'), ...range(flipFlops, 'q')];
  const pick = () => nets[nets.length - 1 - random.below(random.below(2) ? nets.length : Math.min(nets.length, 6))];
  const lines = range(inputs, 'i').map((name) => `INPUT(${name})`);
  for (const name of range(gates, 'g')) {
    const kind = ['AND', 'NAND', 'OR', 'NOR', 'XOR', 'XNOR', 'NOT', 'BUFF'][random.below(8)];
    const pins = kind === 'NOT' || kind === 'BUFF' ? 1 : [1, 2, 2, 2, 2, 3, 3, 5][random.below(8)];
    lines.push(random.below(40) ? `${name} = ${kind}(${Array.from({ length: pins }, pick)})` : `${name} = VDD`);
    nets.push(name);
  }
  for (const name of range(flipFlops, 'q')) lines.push(`${name} = DFF(${pick()})`);
  for (let i = 0; i < outputs; i++) lines.push(`OUTPUT(${i === 0 ? nets.at(-1) : pick()})`);
  return lines.join('\n');
}

const polynomial = (most) =>
  fc
    .tuple(fc.integer({ min: 2, max: most }), fc.array(fc.nat(), { maxLength: 5 }))
    .map(([bits, terms]) => formatPolynomial(fromTerms(new Set([0, bits, ...terms.map((term) => term % bits)]))));

const ONE_CAPTURE = [{ launch: 'shift' }, { launch: 'hold' }, { perClock: true }];
export const ON_CAPTURE = [{ launch: 'capture' }];
export const EVERY_LAUNCH = [...ONE_CAPTURE, ...ON_CAPTURE];

/** A random circuit with a random engine, and a seed that fits it. */
export const anyDesign = ({ inputs = 12, flipFlops = 8, gates = 60, bits = 140, launches = ONE_CAPTURE } = {}) =>
  fc
    .record({
      seed: fc.nat(),
      size: fc.record({
        inputs: fc.integer({ min: 1, max: inputs }),
        flipFlops: fc.nat(flipFlops),
        gates: fc.nat(gates),
        outputs: fc.integer({ min: 1, max: 6 }),
      }),
      scan: fc
        .tuple(fc.integer({ min: 1, max: 9 }), fc.constantFrom(...launches))
        .map(([chains, rest]) => ({ chains, ...rest })),
      prpg: fc.record({ polynomial: polynomial(bits), form: fc.constantFrom('external', 'internal') }),
      misr: fc.record({ polynomial: polynomial(bits), spread: fc.boolean() }),
    })
    .map(({ seed, size, ...settings }) => {
      const design = fromText(randomBench(seed, size), settings);
      return { design, seed: new Random(seed).bits(design.engine.prpg.bits) || 1n };
    });

/** The patterns that a seed loads, worked out on bigints straight from the definition, with none of the engine's code. */
function* patternsOf({ engine }, seed) {
  const { prpg, phaseShifter, chains, chainLength } = engine;
  const stage = (state, number) => Number((state >> BigInt(number - 1)) & 1n);
  const taps = Array.from({ length: prpg.bits }, (_, i) => i + 1).filter((e) => stage(prpg.polynomial, e + 1));
  for (let state = seed; ; ) {
    const cells = new Uint8Array(chains * chainLength);
    for (let position = chainLength - 1; position >= 0; position--) {
      for (const [chain, stages] of phaseShifter.entries()) {
        cells[position * chains + chain] = stages.reduce((bit, number) => bit ^ stage(state, number), 0);
      }
      if (prpg.form === 'internal') state = stage(state, prpg.bits) ? (state << 1n) ^ prpg.polynomial : state << 1n;
      else state = BigInt.asUintN(prpg.bits, state << 1n) | BigInt(taps.reduce((bit, e) => bit ^ stage(state, e), 0));
    }
    yield cells;
  }
}

export function patterns(design, seed, count) {
  const source = patternsOf(design, seed);
  return Array.from({ length: count }, () => source.next().value);
}

/** What the scan cells capture from a vector, with one net overridden. */
export function response(circuit, vector, net?, override = Override.INVERT) {
  const logic = new PlainLogic(circuit);
  if (net !== undefined) logic.overrides[net] = override;
  const cells = new Uint8Array(cellCount(circuit));
  cells.set(vector.slice(0, sourceCount(circuit)));
  logic.capture(cells);
  return cells.slice(circuit.inputs).join('');
}

export const changes = (circuit, vector, net, override = Override.INVERT) =>
  response(circuit, vector, net, override) !== response(circuit, vector);

/** Responses by name, to random vectors whose bits go by name too: equal for circuits that differ only in order. */
export function behaviour(circuit, rename = (name) => name, vectors = 64) {
  const sources = circuit.names.slice(0, sourceCount(circuit)).map(rename);
  const randoms = sources.map((name) => new Random(1, name));
  const cells = [...sources.slice(circuit.inputs).map((name) => `next ${name}`), ...circuit.outputNames.map(rename)];
  const responses = Array.from({ length: vectors }, () =>
    response(
      circuit,
      randoms.map((random) => random.below(2)),
    ),
  );
  return Object.fromEntries(cells.map((name, index) => [name, responses.map((each) => each[index]).join('')]));
}

/** What the scan cells capture with a line stuck, by giving each reader's pin its value directly. */
export function faultyResponse(circuit, vector, fault) {
  const { ops, faninStart, fanin, captured } = circuit;
  const values = [];
  const on = (line, value) => (line === fault >> 1 ? fault & 1 : value);
  for (const [net, op] of ops.entries()) {
    const pins = [];
    for (let pin = faninStart[net]; pin < faninStart[net + 1]; pin++)
      pins.push(on(ops.length + pin, values[fanin[pin]]));
    const ones = pins.filter(Boolean).length;
    const plain = op < 2 ? ones === pins.length : op < 4 ? ones > 0 : ones % 2;
    values.push(on(net, net < sourceCount(circuit) ? vector[net] : Number(plain) ^ (op & 1)));
  }
  return {
    values,
    cells: Array.from(captured, (net, index) => on(ops.length + fanin.length + index, values[net])).join(''),
  };
}

export const allVectors = (bits) =>
  Array.from({ length: 1 << bits }, (_, row) => Uint8Array.from({ length: bits }, (_, bit) => (row >> bit) & 1));

const LIBRARIES = { sky130: 'sky130/sky130hd_tt.lib.gz', 'verilog-iwls05': 'verilog-iwls05/GSCLib_3.0.lib' };

/** A netlist of the public data, with its library if it has one. */
export function loadShared(path, settings = {}) {
  const library = LIBRARIES[path.split('/')[0]];
  return compiled({
    ...readDesignSource(shared('data', path), { liberty: library && [shared('data', library)] }),
    settings,
  });
}

/** Long enough to load any vector of an ISCAS-85 circuit. */
export const LONG_PRPG = { scan: { chains: 1 }, prpg: { polynomial: 'x^521+x^32+1' } };
