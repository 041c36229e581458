import { toHex } from '../../../firmware-models/engine/polynomial.js';
import { checkSeedFits } from '../../../sim/design/design.js';
import { referenceSignature } from '../../../sim/design/reference-signature.js';
import { parseSeed } from '../../../sim/input/quantity.js';
import { loadDesign } from '../load-design.js';
import { type Globals, present } from '../terminal.js';

export function signature(path: string, options: Globals & { seed: string; patterns: number }): void {
  const seed = parseSeed(options.seed);
  const { name, hash, circuit, engine } = loadDesign(path, options);
  checkSeedFits(seed, engine);
  const { patterns } = options;
  const value = toHex(referenceSignature(circuit, engine, seed, patterns));
  present(options, { signature: value, seed: toHex(seed), patterns, design: name, designHash: hash }, () => value);
}
