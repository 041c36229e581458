import { FREQUENCY, parseQuantity } from '../../../sim/input/quantity.js';
import type { Dut } from '../../fleet/device/dut.js';
import { type RequestOf, sequenceFor } from '../../model/request.js';
import type { Outcome } from '../../model/run.js';
import type { Procedure, TestContext } from '../procedure.js';
import { runStatechart } from '../statechart.js';
import { heatings, OVERCLOCK } from '../sweep/heating.js';
import { SweepRunner } from '../sweep/sweep-runner.js';
import { Thermostat } from '../sweep/thermostat.js';
import { hotspotMachine } from './hotspot-machine.js';

/** At this share of the rated clock, a delay defect passes. */
const SLOW = 0.25;

async function runHotspot(test: TestContext, request: RequestOf<'hotspot'>, dut: Dut): Promise<Outcome<object>> {
  const { chip, design, pool } = test;
  const { instruments } = test.station;
  const { identity } = dut.boot;
  const [least, most] = instruments.range(identity).mhz;
  const ratedMHz = request.rated ? parseQuantity(request.rated, FREQUENCY) : instruments.nominal(identity).mhz;
  const heatMHz = request.heatClock
    ? parseQuantity(request.heatClock, FREQUENCY)
    : Math.min(most, OVERCLOCK * ratedMHz);
  for (const mhz of [ratedMHz, heatMHz]) instruments.check({ mhz }, identity);
  const tested = design.units.map(({ name }) => name);
  const eachUnit = await heatings(test, request, tested, heatMHz);
  const runner = new SweepRunner(chip, sequenceFor(request), dut, pool, new Thermostat(test, dut));
  const slowMHz = Math.max(least, SLOW * ratedMHz);
  return runStatechart(hotspotMachine, { runner, ratedMHz, slowMHz, restMs: eachUnit[0].ms, heatings: eachUnit }, test);
}

export const hotspot: Procedure<RequestOf<'hotspot'>> = {
  movesInstruments: true,
  modes: () => ['bist', 'compare', 'heat', 'rest'],
  length: () => 0,
  run: runHotspot,
};
