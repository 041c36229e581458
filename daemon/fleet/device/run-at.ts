/** A step at a given clock and supply. */
import type { Report } from '../../../protocol/messages.js';
import { BenchError } from '../../base/bench-error.js';
import type { Conditions } from '../../bench/instruments/board-instruments.js';
import type { Boot } from '../../model/boot.js';
import { awaitNewBoot, awaitReport } from './await-boot.js';
import type { Dut } from './dut.js';
import type { Step } from './session-terms.js';

/** The board's meter counts in steps of 64 kHz, against a clock that has an error of its own. */
const METER_TOLERANCE = { khz: 128, share: 0.005 };
/** A reading may be from before the clock had settled, or upset. */
const METER_READINGS = 3;

/** The clock of each bitstream that we have loaded. After any other boot, the PLL's clock is not known. */
const tunedMHz = new WeakMap<Boot, number>();

async function retunePll(dut: Dut, conditions: Conditions, signal: AbortSignal): Promise<void> {
  const { device, instruments } = dut.options;
  const { boot } = dut;
  const { mhz } = conditions;
  if (!instruments.pll || mhz === undefined || tunedMHz.get(boot) === mhz) return;
  // An FPGA is loaded at its nominal supply, since at the last point's it might not load.
  await instruments.apply({}, boot.identity, signal);
  instruments.check(conditions, boot.identity);
  await dut.detach();
  await instruments.pll.using(boot.identity, mhz, (bitstream) => instruments.program(bitstream));
  device.observe();
  const restarted = await awaitNewBoot(device, boot, signal);
  signal.throwIfAborted();
  if (!restarted)
    throw new BenchError(
      'instrument',
      `${device.name} did not start again after "program"; does that load this board?`,
    );
  await dut.attach(signal);
  tunedMHz.set(dut.boot, mhz);
}

/** An order to a generator or a PLL is not done until the board has measured its clock. */
async function checkTestClock(dut: Dut, mhz: number, last: Report, signal: AbortSignal): Promise<void> {
  const { device } = dut.options;
  const khz = 1000 * mhz;
  const isRight = (reading: number): boolean =>
    Math.abs(reading - khz) <= METER_TOLERANCE.khz + METER_TOLERANCE.share * khz;
  let measured = last.testClockKhz ?? 0;
  for (let readings = 1; readings < METER_READINGS && !isRight(measured); readings++)
    measured = (await awaitReport(device, signal))?.testClockKhz ?? measured;
  if (isRight(measured)) return;
  const found = measured === 0 ? 'gets none' : `measures ${measured / 1000} MHz`;
  throw new BenchError('instrument', `the test clock was set to ${mhz} MHz, but ${device.name} ${found}`);
}

export async function runAt(dut: Dut, step: Step, conditions: Conditions, signal: AbortSignal): Promise<Report> {
  await retunePll(dut, conditions, signal);
  const asked = await dut.options.instruments.apply(conditions, dut.boot.identity, signal);
  const report = await dut.run({ ...step, ...asked }, signal);
  // A clock that the board sets for itself has gone back to nominal by now.
  if (asked.atSpeed && !asked.clockKhz) await checkTestClock(dut, conditions.mhz as number, report, signal);
  return report;
}
