export type PrpgForm = 'external' | 'internal';
export type Launch = 'shift' | 'hold' | 'capture';

/** Bit i of a state is stage i + 1. */
export interface Prpg {
  readonly polynomial: bigint;
  readonly bits: number;
  readonly form: PrpgForm;
}

export interface Misr {
  readonly polynomial: bigint;
  readonly bits: number;
  /** If the responses are spread: for each chain, a mask of the bits that it enters. Bypassed units do not change it. */
  readonly spreadInputs?: readonly bigint[];
}

/** Everything that fixes an engine in silicon. */
export interface EngineSpec {
  readonly prpg: Prpg;
  /** For each chain, the stages (from 1) whose XOR it takes. */
  readonly phaseShifter: readonly (readonly number[])[];
  readonly misr: Misr;
  readonly chains: number;
  readonly chainLength: number;
  readonly launch: Launch;
  /** Whether the cells can shift and capture at once. It needs `hold`. */
  readonly perClock?: boolean;
  /** On a chip of several units, each one's share of `chainLength`. */
  readonly unitLengths?: readonly number[];
}

/** What decides how long a pattern takes. Of the kinds of launch, only `capture` adds to that. */
export interface PatternTiming {
  readonly chainLength: number;
  readonly launch?: Launch;
}

/** The clocks between two loads. */
export function captureClocks({ launch }: Pick<PatternTiming, 'launch'>): number {
  return launch === 'capture' ? 2 : 1;
}

export function clocksPerPattern(timing: PatternTiming): number {
  return timing.chainLength + captureClocks(timing);
}

export function clocksPerPair(timing: PatternTiming): number {
  return 2 * clocksPerPattern(timing);
}

/** As a board's identity gives it. */
export function timingOf({
  chainLength,
  launchOnCapture,
}: {
  chainLength: number;
  launchOnCapture?: boolean;
}): PatternTiming {
  return { chainLength, launch: launchOnCapture ? 'capture' : undefined };
}

export function unitLengthsOf({ unitLengths, chainLength }: EngineSpec): readonly number[] {
  return unitLengths ?? [chainLength];
}

/** A mask has a bit for each unit, and 0 means all. */
export function isEnabled(mask: number, unit: number): boolean {
  return mask === 0 || ((mask >> unit) & 1) === 1;
}

/** The engine as it behaves with only some units in its chains. */
export function throughUnits(spec: EngineSpec, mask: number): EngineSpec {
  const chainLength = unitLengthsOf(spec).reduce((sum, length, unit) => sum + (isEnabled(mask, unit) ? length : 0), 0);
  return { ...spec, chainLength, unitLengths: undefined };
}
