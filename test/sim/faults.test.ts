import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Engine } from '../../firmware-models/engine/engine.js';
import { sourceCount } from '../../sim/circuit/circuit.js';
import { netOfLine } from '../../sim/circuit/lines.js';
import { PlainLogic } from '../../sim/circuit/plain-logic.js';
import { collapsedFaults, representatives } from '../../sim/faults/fault-list.js';
import { Grader, grade } from '../../sim/faults/grade.js';
import { allVectors, anyDesign, faultyResponse, loadShared, patterns } from '../support/designs.js';
import { describeWith, example, shared } from '../support/needs.js';
import { cli } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';

const detects = (circuit, vector, fault) =>
  faultyResponse(circuit, vector, fault).cells !== faultyResponse(circuit, vector, -1).cells;
const everyFault = (circuit) => Int32Array.from(representatives(circuit, 'stuck').keys());

/** The cells one clock before each capture, from the clocked engine. */
function beforeLastShift({ circuit, engine: spec }, seed, count) {
  const engine = new Engine(spec, new PlainLogic(circuit));
  const seen = [];
  engine.hold.value = seed;
  engine.count = count;
  for (engine.start(); engine.busy; engine.tick()) {
    if (engine.phase === 'shift' && engine.position === spec.chainLength - 1) seen.push(engine.chains.cells.slice());
  }
  return seen;
}

describe('fault simulation', () => {
  it('finds the first pattern for every stuck-at fault on every line, as plain simulation does', () => {
    fc.assert(
      fc.property(anyDesign({ gates: 30 }), ({ design, seed }) => {
        const { circuit, engine } = design;
        const grader = new Grader(circuit, engine, everyFault(circuit));
        grader.apply({ seed, patterns: 12 });
        const applied = patterns(design, seed, 12);
        expect([...grader.first]).toEqual(
          Array.from(grader.faults, (fault) => applied.findIndex((vector) => detects(circuit, vector, fault))),
        );
      }),
    );
  });

  it('does so for transition faults, under both launches and across blocks', () => {
    fc.assert(
      fc.property(anyDesign({ gates: 12, bits: 40 }), fc.constantFrom(20, 20, 20, 1100), ({ design, seed }, count) => {
        const { circuit, engine } = design;
        const { faults, first } = grade({
          logic: circuit,
          engine,
          model: 'transition',
          sequence: [{ seed, patterns: count }],
        });
        const applied = patterns(design, seed, count);
        const earlier =
          engine.launch === 'hold' ? [applied[0].map(() => 0), ...applied] : beforeLastShift(design, seed, count);
        const before = earlier.map((vector) => faultyResponse(circuit, vector, -1).values);
        const launches = (fault, index) => before[index][netOfLine(circuit, fault >> 1)] === (fault & 1);
        expect([...first]).toEqual(
          Array.from(faults, (fault) =>
            applied.findIndex((vector, i) => launches(fault, i) && detects(circuit, vector, fault)),
          ),
        );
      }),
      { numRuns: 40 },
    );
  });

  it('collapses only faults that no vector tells apart', () => {
    fc.assert(
      fc.property(anyDesign({ inputs: 3, flipFlops: 1, gates: 15 }), ({ design: { circuit } }) => {
        const table = (fault) =>
          allVectors(sourceCount(circuit)).map((vector) => faultyResponse(circuit, vector, fault).cells);
        for (const [fault, standsFor] of representatives(circuit, 'stuck').entries()) {
          if (standsFor >= 0 && standsFor !== fault) expect(table(fault)).toEqual(table(standsFor));
        }
      }),
    );
  });

  it('lists each fault with its first pattern, and the curve agrees', async () => {
    const { json, folder } = cli();
    const { curve, detected, faults, undetected } = await json(
      'grade',
      example('alu.yaml'),
      '--patterns',
      100,
      '--faults',
      'f.csv',
    );
    const firsts = readFileSync(join(folder, 'f.csv'), 'utf8')
      .trim()
      .split('\n')
      .slice(1)
      .map((row) => row.split(',')[3]);
    expect([firsts.length, firsts.filter(Boolean).length, undetected.length]).toEqual([
      faults,
      detected,
      faults - detected,
    ]);
    expect(curve.map(({ patterns }) => patterns)).toEqual([1, 2, 4, 8, 16, 32, 64, 100]);
    for (const at of curve) expect(at.detected).toBe(firsts.filter((first) => first && first < at.patterns).length);
  });

  it('names the line of a bad vector', async () => {
    const { status, stderr } = await cli().run(
      'grade',
      example('alu.yaml'),
      '--vectors',
      scratchFile('v.txt', '# mine\n1: 0101\n'),
    );
    expect([status, stderr]).toEqual([2, expect.stringMatching(/v.txt:2: this vector has 4 digits/)]);
  });
});

/** The vectors that FSIM and HOPE were given. */
function publishedVectors(width) {
  let state = 0x2545f491;
  return Array.from({ length: 32_768 }, () => {
    const vector = new Uint8Array(width);
    for (let bit = 0; bit < width; bit++) {
      if (bit % 32 === 0) {
        state ^= state << 13;
        state ^= state >>> 17;
        state ^= state << 5;
      }
      vector[bit] = (state >>> bit) & 1;
    }
    return vector;
  });
}

describeWith(['shared'], 'published fault counts', () => {
  it.each([
    ['iscas85/c432.bench', 524, 520],
    ['iscas85/c880.bench', 942, 942],
    ['iscas85/c6288.bench', 7744, 7710],
    ['iscas85/c7552.bench', 7550, 7181],
    ['iscas89/s38417.bench', 31_180, 29_568],
  ])('%s has %i faults, of which FSIM detects %i', (path, faults, detected) => {
    const { circuit, engine } = loadShared(path);
    const { first } = grade({
      logic: circuit,
      engine,
      model: 'stuck',
      vectors: publishedVectors(sourceCount(circuit)),
    });
    expect([collapsedFaults(circuit, 'stuck').length, first.filter((pattern) => pattern >= 0).length]).toEqual([
      faults,
      detected,
    ]);
  });

  it('are what the command prints', async () => {
    const file = scratchFile(
      'v.txt',
      publishedVectors(36)
        .map((vector, index) => `${index + 1}: ${vector.join('')}\r\n`)
        .join(''),
    );
    expect(await cli().json('grade', shared('data/iscas85/c432.bench'), '--vectors', file)).toMatchObject({
      faults: 524,
      detected: 520,
    });
  });
});
