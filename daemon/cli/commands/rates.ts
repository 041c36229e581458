import { rateSections } from '../../reports/rate-sections.js';
import { type RateFlags, rateRequest } from '../rate-request.js';
import { type Globals, sections } from '../terminal.js';
import { ask } from '../with-service.js';

export function rates(options: Globals & RateFlags): Promise<void> {
  const { campaign, run, device, select, beam } = options;
  return ask(options, 'rates', { campaign, run, device, select, beam, ...rateRequest(options) }, (answer) =>
    sections(...rateSections(answer.rates, answer)),
  );
}
