/** How fast a build can be clocked, from nextpnr's log. */

export interface ClockLimits {
  /** Of the board's clock, in a test. */
  fmaxMHz: number;
  /** Of the test clock, if there is one. */
  testClockFmaxMHz?: number;
}

/** The longest path from one clock to another, or to itself. */
interface Path {
  from: string;
  to: string;
  mhz: number;
}

/** `falling` is the engine's clock inverted. */
type Domain = 'engine' | 'falling' | 'circuit' | 'pulses' | 'meter';

/** Of each pair of clocks, the last figure is that after routing. */
function pathsOf(log: string): Path[] {
  const paths = new Map<string, Path>();
  const add = (from: string, to: string, mhz: number): unknown => paths.set(`${from} ${to}`, { from, to, mhz });
  for (const [, clock, mhz] of log.matchAll(/Max frequency for clock\s+'(.*)': ([\d.]+) MHz/g))
    add(clock, clock, Number(mhz));
  for (const [, from, to, ns] of log.matchAll(/Max delay posedge (\S+)\s+-> posedge (\S+?)\s*: ([\d.]+) ns/g))
    add(from, to, Math.floor(1e5 / Number(ns)) / 100);
  return [...paths.values()];
}

function domainOf(clock: string): Domain {
  if (/^(engine_)?clk(\$|$)/.test(clock)) return 'engine';
  if (/^test_clk(\$|$)/.test(clock)) return 'pulses';
  if (clock.includes('stopped_register')) return 'falling';
  // Every clock of the circuit is the clock controller's in a test.
  return clock.startsWith('top.clock_meter.') ? 'meter' : 'circuit';
}

function slowest(paths: readonly Path[]): number {
  return Math.min(...paths.map(({ mhz }) => mhz));
}

export function clockLimitsOf(log: string): ClockLimits {
  const paths = pathsOf(log);
  const between = (from: Domain, to: Domain): number =>
    slowest(paths.filter((path) => domainOf(path.from) === from && domainOf(path.to) === to));
  // With no test clock, all clocks are one in a test, so the paths between them count too.
  if (!paths.some(({ from }) => from.startsWith('top.clock_meter.'))) return { fmaxMHz: slowest(paths) };
  const circuitMHz = between('circuit', 'circuit');
  // The circuit shifts half a clock after the engine.
  const crossingMHz =
    Math.min(between('engine', 'circuit'), between('circuit', 'engine'), between('engine', 'falling')) / 2;
  return {
    fmaxMHz: Math.min(between('engine', 'engine'), circuitMHz, Math.floor(100 * crossingMHz) / 100),
    testClockFmaxMHz: Math.min(circuitMHz, between('pulses', 'pulses')),
  };
}
