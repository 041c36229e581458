/** The engine that a bare netlist gets. It ends up in users' silicon, so none of this may ever change. */

/** Its terms are spread out, so that a plain seed such as 0x1 turns dense within a few hundred shifts. */
export const DEFAULT_PRPG_POLYNOMIAL = 'x^64+x^53+x^43+x^27+x^17+x^5+1';

/** 50 MHz, or for a slow circuit, half of what static timing allows. */
export function defaultClockMHz(staticMHz: number): number {
  return Math.max(0.001, Math.min(50, Number((staticMHz / 2).toPrecision(2))));
}

/**
 * About as many chains as each is long. Small circuits get one chain: an error in chain c and one a clock later in
 * chain c + 1 cancel in a MISR, and with few chains those two cells are near neighbours, which often fail together.
 */
export function defaultChains(cells: number): number {
  return cells <= 64 ? 1 : Math.min(128, Math.ceil(Math.sqrt(cells)));
}

/** A bit for each chain where possible, so that no two chains share an input. */
export function defaultMisrPolynomial(chains: number): string {
  if (chains <= 32) return 'x^32+x^22+x^2+x+1';
  return chains <= 64 ? 'x^64+x^4+x^3+x+1' : 'x^128+x^7+x^2+x+1';
}
