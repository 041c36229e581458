/** Polynomials over GF(2), held as bigints: bit e is the coefficient of x^e. */

export const MAX_REGISTER_BITS = 1024;

export function degreeOf(polynomial: bigint): number {
  if (polynomial === 0n) return -1;
  const digits = polynomial.toString(16);
  return digits.length * 4 + 27 - Math.clz32(Number.parseInt(digits[0], 16));
}

/** The positions of the one bits, lowest first. */
export function termsOf(polynomial: bigint): number[] {
  const bits = polynomial.toString(2);
  const terms: number[] = [];
  for (let e = 0; e < bits.length; e++) if (bits[bits.length - 1 - e] === '1') terms.push(e);
  return terms;
}

export function fromTerms(exponents: Iterable<number>): bigint {
  let polynomial = 0n;
  for (const e of exponents) polynomial ^= 1n << BigInt(e);
  return polynomial;
}

/** Reads a register's feedback polynomial, such as `x^5+x^2+1`. Throws a SyntaxError that names the fault. */
export function parsePolynomial(text: string): bigint {
  const exponents = new Set<number>();
  for (const term of text.replace(/\s/g, '').split('+')) {
    const match = /^(?:1|x(?:(?:\^|\*\*)?(\d+))?)$/i.exec(term);
    if (!match) throw new SyntaxError(`"${term}" is not a term; write a polynomial like x^31+x^28+1`);
    const e = term === '1' ? 0 : Number(match[1] ?? 1);
    if (e > MAX_REGISTER_BITS) throw new SyntaxError(`degree ${e} is above the limit of ${MAX_REGISTER_BITS}`);
    if (exponents.has(e)) throw new SyntaxError(`the term ${term} appears twice`);
    exponents.add(e);
  }
  if (!exponents.has(0)) throw new SyntaxError('the polynomial needs the term 1, or its register loses state');
  if (Math.max(...exponents) < 2) throw new SyntaxError('the degree must be at least 2');
  return fromTerms(exponents);
}

export function formatPolynomial(polynomial: bigint): string {
  return termsOf(polynomial)
    .reverse()
    .map((e) => ['1', 'x'][e] ?? `x^${e}`)
    .join('+');
}

export function remainder(dividend: bigint, modulus: bigint): bigint {
  const degree = degreeOf(modulus);
  let rest = dividend;
  for (let e = degreeOf(rest); e >= degree; e--) {
    if ((rest >> BigInt(e)) & 1n) rest ^= modulus << BigInt(e - degree);
  }
  return rest;
}

export function multiplyMod(a: bigint, b: bigint, modulus: bigint): bigint {
  const top = 1n << BigInt(degreeOf(modulus));
  let product = 0n;
  for (const bit of b.toString(2)) {
    product <<= 1n;
    if (product >= top) product ^= modulus;
    if (bit === '1') product ^= a;
  }
  return product;
}

/** x^exponent mod the modulus. */
export function powerOfX(exponent: bigint, modulus: bigint): bigint {
  let power = 1n;
  for (const bit of exponent.toString(2)) {
    power = multiplyMod(power, power, modulus);
    if (bit === '1') power = multiplyMod(power, 2n, modulus);
  }
  return power;
}

export function parity(value: bigint): 0 | 1 {
  let word = 0;
  for (let rest = value; rest > 0n; rest >>= 32n) word ^= Number(BigInt.asUintN(32, rest));
  for (let shift = 16; shift > 0; shift >>= 1) word ^= word >>> shift;
  return (word & 1) as 0 | 1;
}

export function toHex(value: bigint): string {
  return `0x${value.toString(16)}`;
}
