import { TRUE_CURVE, weibull } from './coverage.js';
import { heldPattern, MINUTE, simulatedBoards } from './fleets.js';
import { cli } from './processes.js';
import { virtualBench } from './virtual-time.js';

/** Simulated boards that each spend ten minutes in the beam `hall`, with about so many upsets. It is off for the last four. */
export async function campaignInBeam(upsets, { labels = (_) => ({}), settings = {} } = {}) {
  const { path, plan, exposed } = heldPattern('1kHz');
  const devices = simulatedBoards(upsets.length, path, undefined, (index) => ({
    labels: labels(index),
    simulate: { beam: { strikesPerSecond: upsets[index] / 600 / exposed, targets: ['logic'] } },
  }));
  const bench = await virtualBench({ devices, patience: '20min' }, { grainMs: 5000 });
  const { controller, clock, pass } = bench;
  const startMs = clock.date();
  await controller.beams.setFlux('hall', { flux: 1e4 });
  const usual = { plan, perClock: true, interval: '2h', reportEvery: '1min', randomSeed: 1 };
  const limits = { confidence: 0.95, referenceFlux: 13 };
  await controller.campaigns.log.add(
    { ...usual, ...limits, beam: 'hall', stop: { time: '10min' }, ...settings },
    startMs,
  );
  await pass(6 * MINUTE);
  await controller.beams.setFlux('hall', { flux: 0 });
  await pass(6 * MINUTE);
  return bench;
}

/** The command, on a store of six boards that each had one LET. */
export async function cliOnIonRuns() {
  const lets = [1.5, 6, 10, 20, 40, 65];
  const { controller, close, data } = await campaignInBeam(lets.map((own) => 2e7 * weibull(TRUE_CURVE, own) || 1e-9));
  for (const [index, own] of lets.entries()) {
    const conditions = JSON.stringify({ let: own });
    await controller.store.queue.db.updateTable('runs').set({ conditions }).where('device', '=', `b${index}`).execute();
  }
  await close();
  return cli(undefined, { BISTD_DATA: data });
}
