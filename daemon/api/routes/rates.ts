import { section, text } from '../../../sim/input/schema.js';
import { groupingOf } from '../../analysis/grouping.js';
import { ratesOf } from '../../analysis/rates.js';
import { beamName } from '../../model/beam.js';
import { parseLabels } from '../../model/labels.js';
import { DEFAULT_RATE_OPTIONS, type RateOptions, rateShape, serviceShape } from '../../model/rate-options.js';
import { route, selection, serial } from '../route.js';

export const RATE_ROUTES = {
  rates: route(
    'GET /rates',
    'Cross-sections and FIT rates; `by` is all, board, campaign, run, beam, a label or a condition, or several with commas',
    section({
      by: text.optional(),
      campaign: serial.optional(),
      run: serial.optional(),
      device: text.optional(),
      select: selection,
      beam: beamName.optional(),
      confidence: rateShape.confidence.unwrap().optional(),
      referenceFlux: rateShape.referenceFlux.unwrap().optional(),
      ...serviceShape,
    }),
    async ({ exposures, campaigns, runner, clock }, request) => {
      const { by = 'all', select, confidence, referenceFlux, derating, serviceClock, ...filter } = request;
      if (filter.run) await runner.run(filter.run);
      const usual: RateOptions = filter.campaign
        ? (await campaigns.settled(filter.campaign)).settings
        : DEFAULT_RATE_OPTIONS;
      const options = {
        confidence: confidence ?? usual.confidence,
        referenceFlux: referenceFlux ?? usual.referenceFlux,
        derating: derating ?? usual.derating,
        serviceClock: serviceClock ?? usual.serviceClock,
      };
      const runs = await exposures.read({ ...filter, select: parseLabels(select) }, clock.date());
      return { ...options, sides: 2, rates: ratesOf(runs, groupingOf(by, runs), options) };
    },
  ),
};
