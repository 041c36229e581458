import { correctionsSection } from '../../reports/correction-sections.js';
import { eventsSection, runsSection } from '../../reports/run-sections.js';
import type { Section } from '../../reports/section.js';
import { type PlotOptions, runDetails, writePlots } from '../run-view.js';
import { type Globals, present, sections } from '../terminal.js';
import { ask, withService } from '../with-service.js';

const ROWS_SHOWN = 20;

interface Options extends Globals, PlotOptions {
  device?: string;
  kind?: string;
  campaign?: number;
  limit: number;
}

function firstRows({ rows, ...section }: Section): string {
  return rows.length === 0
    ? ''
    : sections({
        ...section,
        rows: rows.slice(0, ROWS_SHOWN),
        notes: rows.length > ROWS_SHOWN ? ['… and more; `bistd export` gives all'] : [],
      });
}

export function results(id: number | undefined, options: Options): Promise<void> {
  const { device, kind, campaign, limit } = options;
  if (id === undefined)
    return ask(options, 'runs', { device, kind, campaign, limit }, ({ runs }) =>
      runs.length ? sections(runsSection(runs)) : 'No runs are recorded.',
    );
  return withService(options, async (service) => {
    const [run, { errors }, { events }, { corrections }] = await Promise.all([
      service.call('run', { id }),
      service.call('softErrors', { id }),
      service.call('events', { id }),
      service.call('corrections', { run: id }),
    ]);
    writePlots(run, options);
    present(options, { ...run, errors, events, corrections }, () =>
      [
        runDetails(run),
        corrections.length > 0 && sections(correctionsSection(corrections)),
        firstRows(eventsSection(events)),
        firstRows({
          header: ['PAIR', 'SYNDROME', 'TIME'],
          rows: errors.map(({ pair, syndrome, at }) => [pair, syndrome, at]),
        }),
      ]
        .filter(Boolean)
        .join('\n\n'),
    );
  });
}

export function cancel(id: number, options: Globals): Promise<void> {
  return ask(options, 'cancel', { id }, runDetails);
}
