import { FREQUENCY, parseQuantity } from '../../../sim/input/quantity.js';
import type { Dut } from '../../fleet/device/dut.js';
import type { RequestOf } from '../../model/request.js';
import type { Outcome } from '../../model/run.js';
import type { Procedure, TestContext } from '../procedure.js';
import { runStatechart } from '../statechart.js';
import { heatings, OVERCLOCK } from '../sweep/heating.js';
import { Thermostat } from '../sweep/thermostat.js';
import { HeatJudge, readReference } from './heat-judge.js';
import { hotspotMachine } from './hotspot-machine.js';
import { HotspotSurvey } from './hotspot-survey.js';
import { UnitTester } from './unit-tester.js';

/** At this share of the rated clock, a delay defect passes. */
const SLOW = 0.25;

async function runHotspot(test: TestContext, request: RequestOf<'hotspot'>, dut: Dut): Promise<Outcome<object>> {
  const { chip, design, signal } = test;
  const { instruments } = test.station;
  const { identity } = dut.boot;
  const thermostat = new Thermostat(test, dut);
  const reference = request.reference ? await readReference(test, request.reference, identity.simulated) : undefined;
  const [least, most] = instruments.range(identity).mhz;
  const ratedMHz = request.rated ? parseQuantity(request.rated, FREQUENCY) : instruments.nominal(identity).mhz;
  // A board whose temperature cannot be watched is not over-clocked unasked.
  const hasThermometers = (await thermostat.read(signal)).length > 0;
  const usualMHz = hasThermometers ? Math.min(most, OVERCLOCK * ratedMHz) : ratedMHz;
  const heatMHz = request.heatClock ? parseQuantity(request.heatClock, FREQUENCY) : usualMHz;
  for (const mhz of [ratedMHz, heatMHz]) instruments.check({ mhz }, identity);

  const tested = design.units.map(({ name }) => name);
  const heated = reference ? tested : chip.units.map(({ name }) => name);
  const eachUnit = await heatings(test, request, heated, heatMHz);
  const testers = eachUnit.map((heating) => new UnitTester(test, dut, thermostat, heating));
  const clocks = { ratedMHz, slowMHz: Math.max(least, SLOW * ratedMHz) };
  const survey = new HotspotSurvey(testers, tested, clocks, new HeatJudge(test, request, reference), thermostat);
  const conditions = { ratedMHz, heatMHz, maxCelsius: thermostat.ratedC };
  return runStatechart(hotspotMachine, { survey, conditions }, test);
}

export const hotspot: Procedure<RequestOf<'hotspot'>> = {
  movesInstruments: true,
  modes: () => ['bist', 'compare', 'heat', 'rest'],
  length: () => 0,
  run: runHotspot,
};
