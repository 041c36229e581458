import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { configSchema } from '../../daemon/config/schema.js';
import { CONFIG_TEMPLATE } from '../../daemon/config/template.js';
import { lineReader } from '../../daemon/fleet/device/lines/readers.js';
import { parseAddress } from '../../daemon/model/address.js';
import { parsePolynomial } from '../../firmware-models/engine/polynomial.js';
import { AnswerReader } from '../../protocol/bridge.js';
import { decodeCommand, decodeMessage } from '../../protocol/codec.js';
import { FrameReader } from '../../protocol/framing.js';
import { parseInjections } from '../../sim/board/injection.js';
import { aigerAsText } from '../../sim/circuit/readers/aiger.js';
import { parseCouplingTable } from '../../sim/crosstalk/couplings.js';
import { parseSpef } from '../../sim/crosstalk/spef.js';
import { compileDesign } from '../../sim/design/compile.js';
import { parseVectors } from '../../sim/faults/vectors.js';
import { InputError } from '../../sim/input/input-error.js';
import { DURATION, FREQUENCY, parseQuantity } from '../../sim/input/quantity.js';
import { decodeText, readTextFile } from '../../sim/input/text-file.js';
import { parseYaml } from '../../sim/input/yaml-file.js';
import { parseSites } from '../../sim/physics/sites.js';
import { parseSdf } from '../../sim/timing/sdf.js';
import { parseBeamLog } from '../support/beam-logs.js';
import { fromText } from '../support/designs.js';
import { scratchFile } from '../support/scratch.js';

const fixture = (name) => readFileSync(join(import.meta.dirname, 'fixtures', name), 'utf8');
const file = (text, name = 'a') => ({ name, text });
const BENCH = 'INPUT(a)\nINPUT(b)\nOUTPUT(y)\nq = DFF(y)\nn = NAND(a, q)\ny = XOR(n, b)\n';
const design = fromText(BENCH);
const netlist = (name, text, library = fixture('cells.lib')) =>
  compileDesign({ name, settings: {}, netlist: file(text, name), liberty: [file(library)] });
const config = (text) => parseYaml(file(text), configSchema).value;

/** Each parser, with a text that it accepts. */
const PARSERS = {
  bench: [BENCH, (text) => netlist('a.bench', text)],
  verilog: [fixture('features.v'), (text) => netlist('a.v', text)],
  liberty: [fixture('cells.lib'), (text) => netlist('a.v', fixture('features.v'), text)],
  blif: [
    '.model m\n.inputs a b\n.outputs y\n.latch y q 0\n.names a b q y\n11- 1\n--1 1\n.end\n',
    (text) => netlist('a.blif', text),
  ],
  aiger: ['aag 4 2 1 1 1\n2\n4\n6 8\n9\n8 2 7\ni0 a\no0 y\n', (text) => netlist('a.aag', text)],
  'binary aiger': [
    'aig 3 2 0 1 1\n6\n\x02\x02i0 a\n',
    (text) => netlist('a.aag', aigerAsText('a.aig', Buffer.from(text, 'latin1')).text),
  ],
  sdf: [
    '(DELAYFILE (TIMESCALE 1ns) (CELL (INSTANCE u) (DELAY (ABSOLUTE (IOPATH A Y (1:2:3) (2)) (INTERCONNECT a u.A (1)))) (TIMINGCHECK (SETUP D (posedge C) (1)))))',
    (text) => parseSdf(file(text)),
  ],
  spef: [
    '*SPEF "x"\n*C_UNIT 1 FF\n*NAME_MAP\n*1 n\n*D_NET *1 2\n*CONN\n*P y O\n*CAP\n1 *1:1 b:1 1:2:3\n*END\n',
    (text) => parseSpef(file(text), design.circuit),
  ],
  couplings: [
    'victim,aggressor,femtofarads\nn,b,1.5\n"y",a,2\n',
    (text) => parseCouplingTable(file(text), design.circuit),
  ],
  sites: ['net;holds;weight\nn;0;0,5\ny;1;2\n', (text) => parseSites(file(text), design.circuit)],
  vectors: ['1: 010\n# comment\n111\n', (text) => parseVectors(file(text), 3)],
  chipir: [
    '03/07/2026 13:00:00 0.5 1 2 3 100 9 180\n03/07/2026 13:00:03 0.5 1 2 3 130 9 180\n',
    (text) => parseBeamLog(file(text), { format: 'chipir', timeZone: 'Europe/London' }),
  ],
  lansce: [
    '2026-07-03 06:00:00,000 10\n2026-07-03 06:00:02,500 25\n',
    (text) => parseBeamLog(file(text), { format: 'lansce', timeZone: 'UTC' }),
  ],
  'beam table': [
    't,n\n13 Jul 2026 1:00 pm,1\n2026-07-13T14:00+01:00,2\n1800000000,3\n',
    (text) => parseBeamLog(file(text), { format: 'csv', time: 't', count: 'n', timeZone: 'UTC' }),
  ],
  configuration: [CONFIG_TEMPLATE.replace(/^##.*\n/gm, '').replace(/^# /gm, ''), config],
  injection: ['stuck:n=0 flip:y@12 delay:n=200ps hang@2s', (text) => parseInjections(text.split(' '), design)],
  address: [
    'mqtt://user:secret@host:1883/b-1?prefix=lab serial:/dev/tty?baud=9600',
    (text) => text.split(' ').map(parseAddress),
  ],
  polynomial: ['x^31+x^28+1', parsePolynomial],
  'monitor lines': [
    'SC 02\nSC 04\nFC 20\nSC 00',
    (text) => {
      const reader = lineReader({ preset: 'sem' }, 0, 10_000);
      return text.split('\n').map((line, atMs) => reader.read(line, atMs));
    },
  ],
};

const PIECES = [...'()[]{};:,"\\*#\n -=0', '99999999999', '-1', '1e999', '__proto__', 'é', '\0'];

/** A text with some stretches cut out, and others of its own or odd pieces put in their place. */
function mutations(text) {
  const [place, length] = [fc.noBias(fc.nat(text.length)), fc.nat(12)];
  const piece = fc.oneof(
    fc.constantFrom('', ...PIECES),
    fc.tuple(place, length).map(([from, count]) => text.slice(from, from + count)),
  );
  return fc
    .array(fc.tuple(place, length, piece), { minLength: 1, maxLength: 3 })
    .map((edits) =>
      edits.reduce((sofar, [at, count, put]) => sofar.slice(0, at) + put + sofar.slice(at + count), text),
    );
}

describe('a damaged file', () => {
  it.each(Object.keys(PARSERS))('of %s gives a result or a clear error', (name) => {
    const [sample, parse] = PARSERS[name];
    expect(parse(sample)).toBeTruthy();
    const outcome = (text) => {
      try {
        parse(text);
      } catch (error) {
        if (!(error instanceof InputError || (name === 'polynomial' && error instanceof SyntaxError))) throw error;
      }
    };
    fc.assert(fc.property(mutations(sample), outcome), { numRuns: Number(process.env.RUNS ?? 300) });
  });

  it('of any bytes is no frame, answer or message that throws', () => {
    const read = (bytes) => [
      new FrameReader().push(bytes),
      new AnswerReader().push(bytes),
      decodeCommand(bytes),
      decodeMessage(bytes),
    ];
    fc.assert(
      fc.property(
        fc.uint8Array({ maxLength: 2000, size: 'max' }),
        (bytes) => void expect(() => read(bytes)).not.toThrow(),
      ),
    );
  });
});

describe('a file as people save it', () => {
  it('reads alike in any encoding and with any line ends', () => {
    const text = 'labels: Größe\nb\n';
    const dos = text.replaceAll('\n', '\r\n');
    for (const bytes of [
      Buffer.from(`\ufeff${dos}`),
      Buffer.from(`\ufeff${dos}`, 'utf16le'),
      Buffer.from(text, 'utf16le').swap16(),
      Buffer.from(dos, 'latin1'),
    ])
      expect(decodeText('a', bytes).text).toBe(text);
  });

  it('may have keys in any case, but a misspelt one gets a suggestion', () => {
    const labels = { Lot: 'A' };
    expect(config('HTTP: { Port: 1 }\nLimits: { max_clock: 1GHz }\nAdmit: [{ ID: a, Labels: { Lot: A } }]')).toEqual({
      http: { port: 1 },
      limits: { maxClock: '1GHz' },
      admit: [{ id: 'a', labels }],
    });
    expect(() => config('HTTP:\n  prot: 1')).toThrow(/a:2: .*did you mean "port"/);
  });

  it('may spell a quantity in any way that is not ambiguous', () => {
    expect(['1.2GHz', '1200 MHz', '1,2 ghz', ' 1.2e9Hz'].map((text) => parseQuantity(text, FREQUENCY))).toEqual(
      Array(4).fill(1200),
    );
    expect(parseQuantity('90min', DURATION)).toBe(parseQuantity('1,5 h', DURATION));
    expect(() => parseQuantity('1,200 MHz', FREQUENCY)).toThrow(/comma could be decimal or part thousands/);
  });

  it('may have a title, empty rows, other columns and decimal commas', () => {
    const sites = (text) => parseSites(file(text), design.circuit);
    expect(sites('Sites of run 7\n\n Weight ;Note;NET;holds\n0,5;x; n ;0\n;;;\n')).toEqual(
      sites('net,holds,weight\nn,0,0.5'),
    );
    expect(() => sites('net\tholds\tweight\nn\t0\t1,250')).toThrow(/a:2: .*comma could be/);
  });
});

describe('limits', () => {
  const deep = (open, close) => open.repeat(100_000) + close.repeat(100_000);
  it.each([
    ['YAML', () => config(`devices: ${deep('[', ']')}`)],
    ['YAML lists', () => config(deep('- ', ''))],
    ['Verilog', () => netlist('a.v', `module m(input a, output y); assign y = ${deep('(', ')')}; endmodule`)],
    ['Liberty', () => netlist('a.v', fixture('features.v'), deep('g(a){', '}'))],
    ['SDF', () => parseSdf(file(deep('(', ')')))],
  ])('refuse %s that nests too deep', (_, read) => {
    expect(read).toThrow(/limit of 200/);
  });

  it('refuse what unpacks or expands without bound, but not many uses of one alias', () => {
    expect(() =>
      readTextFile(scratchFile('a.gz', Buffer.concat(Array(600).fill(gzipSync(Buffer.alloc(2 ** 20)))))),
    ).toThrow(/unpacked, .*limit/);
    const levels = Array.from(
      { length: 12 },
      (_, level) => `l${level + 1}: &l${level + 1} [${Array(9).fill(`*l${level}`)}]`,
    );
    expect(() => config(['l0: &l0 [x]', ...levels].join('\n'))).toThrow(/alias/);
    expect(
      config(`admit:\n- { id: a, labels: &l { lot: A } }\n${'- { id: a, labels: *l }\n'.repeat(500)}`).admit,
    ).toHaveLength(501);
  });
});
