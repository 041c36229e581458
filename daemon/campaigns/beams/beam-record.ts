/** A beam's stored facts, as routes give them. */
import { iso } from '../../base/iso-time.js';
import { Pacer } from '../../base/pacer.js';
import { type BeamRecord, type BeamSummary, type Calibration, FOREVER_MS } from '../../model/beam.js';
import type { BeamStore, ReadingTotal } from '../../store/beam-store.js';

const startOf = (ms: number): string | null => (ms === 0 ? null : iso(ms));
const endOf = (ms: number): string | null => (ms === FOREVER_MS ? null : iso(ms));

/** Whether each count has a calibration. Fluxes need none. */
function isCalibrated(totals: readonly ReadingTotal[], calibrations: readonly Calibration[]): boolean {
  const counts = totals.find(({ unit }) => unit === 'counts');
  return !counts || calibrations.some(({ of, fromMs }) => of === 'counts' && fromMs <= counts.fromMs);
}

/** Null if the beam has no readings. */
export async function summaryOf(store: BeamStore, name: string, pacer = new Pacer()): Promise<BeamSummary | null> {
  const totals = await store.totals(name, pacer);
  if (totals.length === 0) return null;
  return {
    name,
    readings: totals.reduce((sum, { readings }) => sum + readings, 0),
    from: iso(Math.min(...totals.map(({ fromMs }) => fromMs))),
    to: endOf(Math.max(...totals.map(({ toMs }) => toMs))),
    calibrated: isCalibrated(totals, await store.calibrations(name)),
  };
}

export async function recordOf(store: BeamStore, name: string): Promise<BeamRecord> {
  const pacer = new Pacer();
  const totals = await store.totals(name, pacer);
  const calibrations = await store.calibrations(name);
  const factors = await store.factors.of(name);
  const ofFluxes = totals.find(({ unit }) => unit === 'flux');
  const fluxes = ofFluxes ? await store.fluxes(ofFluxes, name, pacer) : [];
  return {
    name,
    calibrated: isCalibrated(totals, calibrations),
    fluxes: fluxes.map(([from, to, fluence]) => ({
      from: iso(from),
      to: endOf(to),
      // It is stored as a fluence, and the division leaves noise in the last digits.
      flux: Number(((1000 * (fluence as number)) / (to - from)).toPrecision(12)),
    })),
    logs: totals.flatMap(({ unit, readings, fromMs, toMs, total }) =>
      unit === 'flux' ? [] : { unit, readings, from: iso(fromMs), to: endOf(toMs), total },
    ),
    calibrations: calibrations.map(({ fromMs, ...calibration }) => ({ from: startOf(fromMs), ...calibration })),
    factors: factors.map(({ device, fromMs, toMs, factor }) => ({
      device,
      from: startOf(fromMs),
      to: endOf(toMs),
      factor,
    })),
  };
}
