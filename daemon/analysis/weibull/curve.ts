/** σ = saturation · (1 − exp(−((x − threshold) / width)^shape)), where x is an effective LET or an energy. */
export interface WeibullCurve {
  /** In cm². */
  saturation: number;
  threshold: number;
  width: number;
  shape: number;
}

export const PARAMETERS = ['saturation', 'threshold', 'width', 'shape'] as const;
export type Parameter = (typeof PARAMETERS)[number];

/** What a curve is drawn against. */
export const AXES = {
  let: { name: 'effective LET', unit: 'MeV·cm²/mg' },
  energy: { name: 'energy', unit: 'MeV' },
} as const;
export type Axis = keyof typeof AXES;

export function crossSectionAt({ saturation, threshold, width, shape }: WeibullCurve, x: number): number {
  return x > threshold ? -saturation * Math.expm1(-(((x - threshold) / width) ** shape)) : 0;
}
