import { defaultPhaseShifter } from '../../firmware-models/engine/phase-shifter.js';
import { degreeOf, formatPolynomial, parsePolynomial, toHex } from '../../firmware-models/engine/polynomial.js';
import { primitivityOf } from '../../firmware-models/engine/primitivity.js';
import type { EngineSpec, Launch, Prpg, PrpgForm } from '../../firmware-models/engine/spec.js';
import { type Circuit, cellCount, gateCount } from '../circuit/circuit.js';
import { Library } from '../circuit/readers/liberty.js';
import { readNetlist } from '../circuit/readers/netlist.js';
import { InputError } from '../input/input-error.js';
import { FREQUENCY, parseQuantity } from '../input/quantity.js';
import { DEFAULT_CLOCK, DEFAULT_PRPG_POLYNOMIAL, defaultChains, defaultMisrPolynomial } from './defaults.js';
import { designHash } from './hash.js';
import type { DesignSettings } from './settings.js';
import type { DesignSource } from './source.js';

/** A circuit and its engine, with every default filled in. */
export interface Design {
  readonly name: string;
  readonly hash: string;
  readonly circuit: Circuit;
  readonly engine: EngineSpec;
  /** The test clock of a simulated board. A real board reports its own. */
  readonly clockMHz: number;
  readonly warnings: readonly string[];
}

/** A design as plain JSON, in the keys of the design file. */
export interface DesignSummary {
  name: string;
  hash: string;
  inputs: number;
  outputs: number;
  flipFlops: number;
  gates: number;
  unscannedInputs: readonly string[];
  scan: { chains: number; chainLength: number; launch: Launch };
  prpg: { polynomial: string; form: PrpgForm; phaseShifter: readonly (readonly number[])[] };
  misr: { polynomial: string };
  clockMHz: number;
  warnings: readonly string[];
}

export function resolveEngine({ scan, prpg: given, misr }: DesignSettings, cells: number): EngineSpec {
  const chains = scan?.chains ?? given?.phaseShifter?.length ?? defaultChains(cells);
  const chainLength = Math.ceil(cells / chains);
  const polynomial = parsePolynomial(given?.polynomial ?? DEFAULT_PRPG_POLYNOMIAL);
  const prpg: Prpg = { polynomial, bits: degreeOf(polynomial), form: given?.form ?? 'external' };
  const misrPolynomial = parsePolynomial(misr?.polynomial ?? defaultMisrPolynomial(chains));
  return {
    prpg,
    phaseShifter:
      given?.phaseShifter?.map((stages) => stages.toSorted((a, b) => a - b)) ??
      defaultPhaseShifter(prpg, chains, chainLength),
    misr: { polynomial: misrPolynomial, bits: degreeOf(misrPolynomial) },
    chains,
    chainLength,
    launch: scan?.launch ?? 'shift',
  };
}

function polynomialWarnings(register: string, text: string | undefined, effect: string): string[] {
  const primitivity = text === undefined ? 'primitive' : primitivityOf(parsePolynomial(text));
  if (primitivity === 'primitive') return [];
  const finding =
    primitivity === 'undecided'
      ? 'is irreducible, but whether it is primitive could not be decided'
      : `is not primitive, so ${effect}`;
  return [`the ${register} polynomial ${text} ${finding}`];
}

export function compileDesign({ name, settings, netlist, liberty = [] }: DesignSource): Design {
  const circuit = readNetlist(netlist, new Library(liberty), settings.top);
  const engine = resolveEngine(settings, cellCount(circuit));
  const warnings = [
    ...circuit.warnings,
    ...polynomialWarnings('PRPG', settings.prpg?.polynomial, 'its patterns repeat early'),
    ...polynomialWarnings('MISR', settings.misr?.polynomial, 'errors cancel more often'),
  ];
  if (new Set(engine.phaseShifter.map(String)).size < engine.chains) {
    warnings.push('two chains take the same PRPG stages, so they always hold the same bits');
  }
  const clockMHz = parseQuantity(settings.timing?.clock ?? DEFAULT_CLOCK, FREQUENCY);
  return { name, hash: designHash(circuit, engine), circuit, engine, clockMHz, warnings };
}

export function summarize({ name, hash, circuit, engine, clockMHz, warnings }: Design): DesignSummary {
  const { prpg, phaseShifter, misr, chains, chainLength, launch } = engine;
  return {
    name,
    hash,
    inputs: circuit.inputs,
    outputs: circuit.outputNames.length,
    flipFlops: circuit.flipFlops,
    gates: gateCount(circuit),
    unscannedInputs: circuit.unscannedInputs,
    scan: { chains, chainLength, launch },
    prpg: { polynomial: formatPolynomial(prpg.polynomial), form: prpg.form, phaseShifter },
    misr: { polynomial: formatPolynomial(misr.polynomial) },
    clockMHz,
    warnings,
  };
}

export function checkSeedFits(seed: bigint, { prpg }: EngineSpec): void {
  if (degreeOf(seed) >= prpg.bits) {
    throw new InputError(`the seed ${toHex(seed)} has ${degreeOf(seed) + 1} bits, but the PRPG has ${prpg.bits}`);
  }
}
