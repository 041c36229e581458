import { runDetails, runTable } from '../run-view.js';
import { type Globals, present, table } from '../terminal.js';
import { withService } from '../with-service.js';

const ERRORS_SHOWN = 20;

interface Options extends Globals {
  device?: string;
  kind?: string;
  limit: number;
}

export function results(id: number | undefined, options: Options): Promise<void> {
  return withService(options, async (service) => {
    if (id === undefined) {
      const { device, kind, limit } = options;
      const runs = await service.runs({ device, kind, limit });
      return present(options, { runs }, () => (runs.length ? runTable(runs) : 'No runs are recorded.'));
    }
    const [run, errors] = await Promise.all([service.run(id), service.softErrors(id)]);
    present(options, { ...run, errors }, () => {
      if (errors.length === 0) return runDetails(run);
      const rows = errors.slice(0, ERRORS_SHOWN).map(({ pair, syndrome, at }) => [pair, syndrome, at]);
      const more = errors.length > rows.length ? `\n… and ${errors.length - rows.length} more; --json gives all` : '';
      return `${runDetails(run)}\n\n${table([['PAIR', 'SYNDROME', 'TIME'], ...rows])}${more}`;
    });
  });
}

export async function cancel(id: number, options: Globals): Promise<void> {
  const run = await withService(options, (service) => service.cancel(id));
  present(options, run, () => runDetails(run));
}
