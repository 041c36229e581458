import type { z } from 'zod';
import { InputError } from '../../../sim/input/input-error.js';
import { oneOf, section, text } from '../../../sim/input/schema.js';
import { ratesOf } from '../../analysis/rates.js';
import type { Controller } from '../../app/controller.js';
import { hasLabels, parseLabels } from '../../model/labels.js';
import { DEFAULT_RATE_OPTIONS } from '../../model/rate-options.js';
import type { Run } from '../../model/run.js';
import { FORMAT_NAMES, FORMATS } from '../../reports/formats.js';
import { type Flat, originOf, pointRecords, rateRecord, runRecord } from '../../reports/records.js';
import { Download, route, selection, serial } from '../route.js';

const exportSchema = section({
  what: oneOf('runs', 'errors', 'events', 'points', 'lines', 'rates'),
  format: oneOf(...FORMAT_NAMES).default('csv'),
  run: serial.optional(),
  campaign: serial.optional(),
  device: text.optional(),
  kind: text.optional(),
  select: selection,
  source: oneOf('hardware', 'simulated').optional(),
});
type Request = z.infer<typeof exportSchema>;

async function* recordsOf(
  { store, exposures, campaigns, clock }: Controller,
  { what, campaign }: Request,
  runs: AsyncIterable<Run>,
  ids: Set<number>,
): AsyncGenerator<Flat> {
  if (what === 'rates') {
    const options = campaign ? (await campaigns.settled(campaign)).settings : DEFAULT_RATE_OPTIONS;
    const chosen = (await exposures.read({ campaign }, clock.date())).filter(({ run }) => ids.has(run));
    return yield* ratesOf(chosen, ({ device }) => device, options).map((rate) => rateRecord(rate, options));
  }
  for await (const run of runs) {
    if (what === 'runs') yield runRecord(run);
    else if (what === 'points') yield* pointRecords(run);
    else if (what === 'errors') yield* errorRecords(store, run);
    else
      for await (const each of what === 'events' ? await store.runs.events(run.id) : store.runs.lines(run.id))
        yield { ...originOf(run), ...each };
  }
}

/** Each says how many of its run's errors have no record, so that nobody takes the rows for the count. */
async function* errorRecords({ runs }: Controller['store'], run: Run): AsyncGenerator<Flat> {
  const unrecordedInRun = Math.max(0, (run.softErrors ?? 0) - (await runs.recordedErrors(run.id)));
  for await (const { pair, syndrome, at, counter } of runs.softErrors(run.id))
    yield { ...originOf(run), pair, syndrome, at, counter, unrecordedInRun };
}

async function missingRecords({ runs }: Controller['store'], index: { id: number }[]): Promise<string | undefined> {
  let counted = 0;
  let missing = 0;
  for await (const { id, softErrors = 0 } of runs.each(index)) {
    counted += softErrors;
    missing += softErrors > 0 ? Math.max(0, softErrors - (await runs.recordedErrors(id))) : 0;
  }
  if (missing === 0) return undefined;
  return `${missing} of the ${counted} soft errors have no record, since they came faster than they could be logged; take counts from the runs or the rates`;
}

async function exported(controller: Controller, request: Request): Promise<Download> {
  const { what, format, run: id, select, source, ...filter } = request;
  const { runs: reader } = controller.store;
  if (id) await controller.runner.run(id);
  const wanted = parseLabels(select);
  const index = (await reader.index({ id, ...filter })).filter(
    ({ labels, simulated }) => hasLabels(labels, wanted) && (!source || simulated === (source === 'simulated')),
  );
  const { mediaType, extension, flat, write } = FORMATS[format];
  if (!flat && what !== 'runs') throw new InputError(`only runs can be exported as ${format}`);
  const runs = (): AsyncIterable<Run> => reader.each(index);
  const ids = new Set(index.map((run) => run.id));
  const chunks = write({ index, runs, records: () => recordsOf(controller, request, runs(), ids) });
  const warning = what === 'errors' ? await missingRecords(controller.store, index) : undefined;
  return new Download(mediaType, `${what}.${extension}`, chunks, warning);
}

export const EXPORT_ROUTES = {
  export: route('GET /exports/:what', 'Records as a file, oldest first', exportSchema, exported),
};
