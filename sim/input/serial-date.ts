const DAY_MS = 86_400_000;
const SERIAL_OF_1970 = 25_569;

/** A spreadsheet keeps a time as days since 1900. This is what the clock on the wall showed, in milliseconds as if that were UTC. */
export function serialDateMs(days: number): number {
  return Math.round((days - SERIAL_OF_1970) * DAY_MS);
}
