import { table } from '../../daemon/cli/terminal.js';

/** Prints rows of measurements, with their keys as the header. */
export function show(title, rows) {
  const cell = (value) =>
    typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(3)) : value;
  process.stdout.write(
    `\n${title}\n${table([Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map(cell))])}\n`,
  );
}

/** The least time, in seconds, that the work takes in so many tries. */
export async function seconds(work, tries = 1) {
  let least = Infinity;
  for (let each = 0; each < tries; each++) {
    const start = performance.now();
    await work();
    least = Math.min(least, (performance.now() - start) / 1000);
  }
  return least;
}

export const ISCAS85 = ['c432', 'c499', 'c880', 'c1355', 'c1908', 'c2670', 'c3540', 'c5315', 'c6288', 'c7552'];
