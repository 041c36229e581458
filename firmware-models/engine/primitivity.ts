import { degreeOf, multiplyMod, powerOfX, remainder } from './polynomial.js';

/** `undecided`: irreducible, but 2^n − 1 resisted factoring, so the period is not known. */
export type Primitivity = 'primitive' | 'not-primitive' | 'undecided';

const RHO_STEPS = 1 << 16;
const WITNESSES = [2n, 3n, 5n, 7n, 11n, 13n, 17n, 19n, 23n, 29n, 31n, 37n];

function gcd(a: bigint, b: bigint, mod: (a: bigint, b: bigint) => bigint = (x, y) => x % y): bigint {
  let [x, y] = [a, b];
  while (y !== 0n) [x, y] = [y, mod(x, y)];
  return x;
}

function divisorsOf(n: number): number[] {
  return Array.from({ length: n }, (_, i) => i + 1).filter((d) => n % d === 0);
}

/** Miller–Rabin. */
function isProbablePrime(n: bigint): boolean {
  if (WITNESSES.some((p) => n % p === 0n)) return WITNESSES.includes(n);
  let odd = n - 1n;
  let twos = 0;
  for (; odd % 2n === 0n; odd /= 2n) twos++;
  return WITNESSES.every((witness) => {
    let x = 1n;
    for (const bit of odd.toString(2)) x = (x * x * (bit === '1' ? witness : 1n)) % n;
    if (x === 1n) return true;
    for (let i = 0; i < twos; i++, x = (x * x) % n) if (x === n - 1n) return true;
    return false;
  });
}

/** Pollard's rho, with a fixed budget so that the answer does not depend on the machine. */
function findFactor(n: bigint): bigint | undefined {
  for (let d = 3n; d < 4096n; d += 2n) if (n % d === 0n) return d;
  let [slow, fast, product] = [3n, 3n, 1n];
  for (let step = 1; step <= RHO_STEPS; step++) {
    slow = (slow * slow + 1n) % n;
    fast = (((fast * fast + 1n) % n) ** 2n + 1n) % n;
    product = (product * (slow > fast ? slow - fast : fast - slow)) % n;
    if (step % 16 !== 0) continue;
    const factor = gcd(product, n);
    if (factor > 1n) return factor < n ? factor : undefined;
  }
  return undefined;
}

/** Splits 2^n − 1 into its cyclotomic parts, and those into primes where the budget allows. */
function factorPeriod(n: number): { factors: Set<bigint>; complete: boolean } {
  const parts = new Map<number, bigint>();
  for (const d of divisorsOf(n)) {
    let part = (1n << BigInt(d)) - 1n;
    for (const [smaller, value] of parts) if (d % smaller === 0) part /= value;
    parts.set(d, part);
  }
  const factors = new Set<bigint>();
  let complete = true;
  const pending = [...parts.values()].filter((part) => part > 1n);
  for (let value = pending.pop(); value !== undefined; value = pending.pop()) {
    const prime = isProbablePrime(value);
    const factor = prime ? undefined : findFactor(value);
    if (factor) {
      pending.push(factor, value / factor);
    } else {
      factors.add(value);
      complete &&= prime;
    }
  }
  return { factors, complete };
}

/** Rabin's test. */
function isIrreducible(polynomial: bigint): boolean {
  const n = degreeOf(polynomial);
  let power = 2n;
  for (let i = 1; i <= n; i++) {
    power = multiplyMod(power, power, polynomial);
    if (i < n && n % i === 0 && gcd(polynomial, power ^ 2n, remainder) !== 1n) return false;
  }
  return power === 2n;
}

/** Whether an LFSR with this polynomial visits all 2^n − 1 states. */
export function primitivityOf(polynomial: bigint): Primitivity {
  if (!isIrreducible(polynomial)) return 'not-primitive';
  const n = degreeOf(polynomial);
  const period = (1n << BigInt(n)) - 1n;
  const { factors, complete } = factorPeriod(n);
  for (const factor of factors) if (powerOfX(period / factor, polynomial) === 1n) return 'not-primitive';
  return complete ? 'primitive' : 'undecided';
}
