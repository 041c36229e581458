/** The signatures of patterns that are shifted out as they were shifted in. */
import { LRUCache } from 'lru-cache';
import { multiplyMod, powerOfX, termsOf } from '../../firmware-models/engine/polynomial.js';
import type { EngineSpec } from '../../firmware-models/engine/spec.js';
import { NO_LOGIC } from '../circuit/no-logic.js';
import { seedAfter } from '../design/sequence.js';
import { SignatureKernel } from '../kernel/signature-kernel.js';

/** The tables of a longer PRPG would take seconds to make. */
const MOST_TABLED_BITS = 128;
const KEPT = 8;

/** What a run of 2^k patterns does. Both tables have an entry for each bit of its seed. */
interface Stride {
  signatures: bigint[];
  nextSeeds: bigint[];
  /** What it multiplies the signature before it by. */
  shift: bigint;
}

function applied(table: readonly bigint[], seed: bigint): bigint {
  return termsOf(seed).reduce((sum, bit) => sum ^ table[bit], 0n);
}

/** With no logic, a signature is linear in its seed, so any number of patterns takes a time logarithmic in that number. */
export class BackgroundSignatures {
  readonly #kernel: SignatureKernel;
  readonly #strides: Stride[] = [];

  constructor(private readonly spec: EngineSpec) {
    this.#kernel = new SignatureKernel(NO_LOGIC, spec);
  }

  static isQuickFor({ prpg }: EngineSpec): boolean {
    return prpg.bits <= MOST_TABLED_BITS;
  }

  signature(first: bigint, patterns: number): bigint {
    if (!BackgroundSignatures.isQuickFor(this.spec)) return this.#kernel.signature(first, patterns);
    let signature = 0n;
    let seed = first;
    for (const level of termsOf(BigInt(patterns))) {
      const stride = this.#stride(level);
      signature = this.#shifted(signature, stride) ^ applied(stride.signatures, seed);
      seed = applied(stride.nextSeeds, seed);
    }
    return signature;
  }

  #shifted(signature: bigint, { shift }: Stride): bigint {
    return multiplyMod(signature, shift, this.spec.misr.polynomial);
  }

  #stride(level: number): Stride {
    this.#strides[level] ??= level === 0 ? this.#onePattern() : this.#doubled(this.#stride(level - 1));
    return this.#strides[level];
  }

  #onePattern(): Stride {
    const { spec } = this;
    const seeds = Array.from({ length: spec.prpg.bits }, (_, bit) => 1n << BigInt(bit));
    return {
      signatures: seeds.map((seed) => this.#kernel.signature(seed, 1)),
      nextSeeds: seeds.map((seed) => seedAfter(spec, seed, 1)),
      shift: powerOfX(BigInt(spec.chainLength), spec.misr.polynomial),
    };
  }

  #doubled(half: Stride): Stride {
    const { signatures, nextSeeds } = half;
    return {
      signatures: signatures.map((first, bit) => this.#shifted(first, half) ^ applied(signatures, nextSeeds[bit])),
      nextSeeds: nextSeeds.map((seed) => applied(nextSeeds, seed)),
      shift: this.#shifted(half.shift, half),
    };
  }
}

const shared = new LRUCache<string, BackgroundSignatures>({ max: KEPT });

/** All the boards of a thread that have one `key` share the tables. */
export function backgroundSignaturesOf(key: string, spec: EngineSpec): BackgroundSignatures {
  const signatures = shared.get(key) ?? new BackgroundSignatures(spec);
  shared.set(key, signatures);
  return signatures;
}
