import { writeFileSync } from 'node:fs';
import { atPath } from '../../../sim/input/input-error.js';
import type { InputOf } from '../../api/routes.js';
import { weibullSvg } from '../../reports/weibull-plot.js';
import { weibullSections } from '../../reports/weibull-sections.js';
import { type Globals, present, sections, warn } from '../terminal.js';
import { withService } from '../with-service.js';

export async function weibull(options: Globals & InputOf<'weibull'> & { svg?: string }): Promise<void> {
  const { campaign, device, select, source, design, counter, confidence, over, svg } = options;
  const request = { campaign, device, select, source, design, counter, confidence, over };
  const fit = await withService(options, (service) => service.call('weibull', request));
  if (svg !== undefined) atPath(svg, () => writeFileSync(svg, `${weibullSvg(fit)}\n`));
  if (options.json) warn(fit.warnings);
  present(options, fit, () => sections(...weibullSections(fit)));
}
