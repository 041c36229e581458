export type PrpgForm = 'external' | 'internal';
export type Launch = 'shift' | 'hold';

/** Bit i of a state is stage i + 1. */
export interface Prpg {
  readonly polynomial: bigint;
  readonly bits: number;
  readonly form: PrpgForm;
}

/** Everything that fixes an engine in silicon. */
export interface EngineSpec {
  readonly prpg: Prpg;
  /** For each chain, the stages (from 1) whose XOR it takes. */
  readonly phaseShifter: readonly (readonly number[])[];
  readonly misr: { readonly polynomial: bigint; readonly bits: number };
  readonly chains: number;
  readonly chainLength: number;
  readonly launch: Launch;
}

/** One pair is two loads and two captures. */
export function clocksPerPair(chainLength: number): number {
  return 2 * (chainLength + 1);
}
