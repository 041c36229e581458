import { runDetails, runTable } from '../run-view.js';
import { type PlotOptions, writePlots } from '../sweep-view.js';
import { type Globals, present, table } from '../terminal.js';
import { ask, withService } from '../with-service.js';

const ROWS_SHOWN = 20;

interface Options extends Globals, PlotOptions {
  device?: string;
  kind?: string;
  campaign?: number;
  limit: number;
}

function firstRows(header: string[], rows: (string | number)[][]): string[] {
  const more = rows.length > ROWS_SHOWN ? '\n… and more; `bistd export` gives all' : '';
  return rows.length > 0 ? [table([header, ...rows.slice(0, ROWS_SHOWN)]) + more] : [];
}

export function results(id: number | undefined, options: Options): Promise<void> {
  const { device, kind, campaign, limit } = options;
  if (id === undefined)
    return ask(options, 'runs', { device, kind, campaign, limit }, ({ runs }) =>
      runs.length ? runTable(runs) : 'No runs are recorded.',
    );
  return withService(options, async (service) => {
    const [run, { errors }, { events }] = await Promise.all([
      service.call('run', { id }),
      service.call('softErrors', { id }),
      service.call('events', { id }),
    ]);
    writePlots(run, options);
    present(options, { ...run, errors, events }, () =>
      [
        runDetails(run),
        ...firstRows(
          ['TIME', 'EVENT', ''],
          events.map(({ at, kind, detail }) => [at, kind, detail]),
        ),
        ...firstRows(
          ['PAIR', 'SYNDROME', 'TIME'],
          errors.map(({ pair, syndrome, at }) => [pair, syndrome, at]),
        ),
      ].join('\n\n'),
    );
  });
}

export function cancel(id: number, options: Globals): Promise<void> {
  return ask(options, 'cancel', { id }, runDetails);
}
