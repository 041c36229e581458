/** Searches for the highest clock that passes, to a fixed share of it. */

/** Whether the patterns pass at a clock; undefined if that could not be told. */
type Probe = (mhz: number) => Promise<boolean | undefined>;

/** Of the edge, as a share. */
export const RESOLUTION = 0.001;
/** The board is never clocked more than this factor above what it has passed. */
const CLIMB = 1.25;

/** Undefined if a probe was in doubt, or none passed. */
export async function bisectEdge(passes: Probe, lowMHz: number, failingMHz: number): Promise<number | undefined> {
  let low = lowMHz;
  let high = failingMHz;
  while (high > low * (1 + RESOLUTION)) {
    const middle = Math.sqrt(low * high);
    const passed = await passes(middle);
    if (passed === undefined) return undefined;
    if (passed) low = middle;
    else high = middle;
  }
  return low > lowMHz || (await passes(low)) ? low : undefined;
}

/** Undefined also if the highest clock passes. */
export async function climbToEdge(passes: Probe, fromMHz: number, highestMHz: number): Promise<number | undefined> {
  for (let low = fromMHz; low < highestMHz; low *= CLIMB) {
    const high = Math.min(highestMHz, low * CLIMB);
    const passed = await passes(high);
    if (passed === undefined) return undefined;
    if (!passed) return bisectEdge(passes, low, high);
  }
  return undefined;
}
