import { real, section } from '../../../sim/input/schema.js';
import type { Controller } from '../../app/controller.js';
import { beamName, calibrationShape, fluxShape, liveShape, readingsShape } from '../../model/beam.js';
import { route } from '../route.js';

const MAX_LOG_BYTES = 256 * 2 ** 20;

async function beamAfter(
  { beams }: Controller,
  beam: string,
  work: Promise<void>,
): Promise<{ beam: Awaited<ReturnType<typeof beams.list>>[number] | null }> {
  await work;
  return { beam: (await beams.list()).find(({ name }) => name === beam) ?? null };
}

export const BEAM_ROUTES = {
  beams: route('GET /beams', 'The beams that have data', section({}), async ({ beams }) => ({
    beams: await beams.list(),
  })),
  beamReading: route(
    'POST /beams/:beam/live',
    "A monitor's cumulative count, or the flux now",
    section({ beam: beamName, ...liveShape }),
    async ({ beams }, { beam, ...reading }) => {
      await beams.hear(beam, reading);
      return {};
    },
  ),
  beamLog: route(
    'POST /beams/:beam/readings',
    'Counts by interval, in place of whatever was known of that time',
    section({ beam: beamName, ...readingsShape }),
    (controller, { beam, ...log }) => beamAfter(controller, beam, controller.beams.put(beam, log)),
    { bodyLimit: MAX_LOG_BYTES, audit: ({ beam, readings }) => `imported ${readings.length} readings of beam ${beam}` },
  ),
  beamFlux: route(
    'POST /beams/:beam/flux',
    'A constant flux',
    section({ beam: beamName, ...fluxShape }),
    (controller, { beam, ...flux }) => beamAfter(controller, beam, controller.beams.setFlux(beam, flux)),
    {
      audit: ({ beam, ...flux }) => `set beam ${beam} to ${JSON.stringify(flux)}`,
    },
  ),
  calibrate: route(
    'POST /beams/:beam/calibration',
    "What the monitor's counts are worth",
    section({ beam: beamName, ...calibrationShape }),
    (controller, { beam, ...calibration }) =>
      beamAfter(controller, beam, controller.beams.calibrate(beam, calibration)),
    { audit: ({ beam, ...calibration }) => `calibrated beam ${beam} with ${JSON.stringify(calibration)}` },
  ),
  beamFactor: route(
    'POST /beams/:beam/factors',
    'The share of the fluence that reaches a board',
    section({ beam: beamName, device: beamName, factor: real(0, 1e6) }),
    (controller, { beam, device, factor }) =>
      beamAfter(controller, beam, controller.beams.setFactor(beam, device, factor)),
    { audit: ({ beam, device, factor }) => `set the factor of ${device} in beam ${beam} to ${factor}` },
  ),
};
