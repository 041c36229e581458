import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { toHex } from '../../firmware-models/engine/polynomial.js';
import { referenceSignature } from '../../sim/design/reference-signature.js';
import { controllerFor } from '../support/bench.js';
import { load } from '../support/designs.js';
import { describeWith, shared } from '../support/needs.js';
import { scratchFile } from '../support/scratch.js';
import { engineVectors } from '../support/vectors.js';

describeWith(['shared'], 'public data', () => {
  it.each(engineVectors())(
    'gives the independent signature of $name',
    async ({ design, seed, patterns, inject, signature }) => {
      const path = scratchFile('design.json', JSON.stringify(design));
      const simulate = { inject: inject ? [inject] : [] };
      const result = await (await controllerFor()).run({ kind: 'bist', design: path, seed, patterns, simulate });
      expect(result).toMatchObject({ signature, verdict: inject ? 'hard-fail' : 'pass' });
      const { circuit, engine } = load(path);
      expect(toHex(referenceSignature(circuit, engine, BigInt(seed), patterns))).toBe(result.golden);
    },
  );

  it('runs BIST and SER on every ISCAS circuit', async () => {
    const { run } = await controllerFor();
    const paths = ['iscas85', 'iscas89'].flatMap((set) =>
      readdirSync(shared('data', set)).map((name) => shared('data', set, name)),
    );
    const designs = paths.filter((path) => path.endsWith('.bench'));
    expect(designs).toHaveLength(20);
    for (const design of designs) {
      const { names, captured } = load(design).circuit;
      const simulate = { inject: [`flip:${names[captured.at(-1)]}@7`] };
      expect(await run({ kind: 'bist', design, patterns: 50 })).toMatchObject({ verdict: 'pass' });
      expect(await run({ kind: 'ser', design, pairs: 50, simulate })).toMatchObject({ verdict: 'pass', softErrors: 1 });
    }
  });
});
