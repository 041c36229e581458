/** Checks what people want to say of past runs, and records it. */

import type { Clock } from '../../sim/clock.js';
import { didYouMean, InputError, NotFoundError, quote } from '../../sim/input/input-error.js';
import { excludedOf } from '../analysis/excluded-totals.js';
import { groupBy } from '../base/group-by.js';
import { iso } from '../base/iso-time.js';
import type { Fleet } from '../fleet/fleet.js';
import { CONDITION_NAMES } from '../model/conditions.js';
import {
  type Correction,
  correctionsAbout,
  type Description,
  hasScope,
  type NewCorrection,
  type Scope,
  scopeText,
  stretchOf,
} from '../model/correction.js';
import type { Excluded } from '../model/run.js';
import type { Runner } from '../procedures/runner.js';
import type { Store } from '../store/store.js';
import type { Beams } from './beams/beams.js';
import type { Campaigns } from './campaigns.js';
import { changesFor } from './relabelling.js';

interface Services {
  store: Store;
  clock: Clock;
  fleet: Fleet;
  runner: Runner;
  campaigns: Campaigns;
  beams: Beams;
}

type Signed = Pick<NewCorrection, 'author' | 'reason'>;

export interface Recorded {
  correction: Correction;
  warnings: string[];
}

/** What an exclusion takes out of one run, or of one counter, whether or not another has taken it already. */
export interface Taken extends Excluded {
  run: number;
  device: string;
  counter?: string;
  simulated: boolean;
  imported?: boolean;
}

async function checkScope({ store, clock, fleet, runner, campaigns, beams }: Services, scope: Scope): Promise<void> {
  const { campaign, beam, device, run } = scope;
  const hasRuns = async (part: Scope): Promise<boolean> => (await store.corrections.runsIn(part)).length > 0;
  if (campaign) await campaigns.log.get(campaign, clock.date());
  if (run) await runner.run(run);
  if (device && !(await hasRuns({ device }))) fleet.check(device);
  if (beam && !(await hasRuns({ beam }))) await beams.checkKnown(beam);
  if (run && !(await hasRuns(scope)))
    throw new InputError(`run ${run} is not of ${scopeText({ campaign, beam, device })}`);
}

function checkStretch(exclusion: NewCorrection): void {
  if (!hasScope(exclusion)) throw new InputError('say what to exclude: a campaign, a beam, a device or a run');
  if (!exclusion.run && !(exclusion.from && exclusion.to))
    throw new InputError('give both --from and --to; only a run can be excluded whole, or up to its start or end');
  const [from, to] = stretchOf(exclusion);
  if (from >= to) throw new InputError('the stretch must end after it begins');
}

async function takenBy({ store, clock }: Services, exclusion: NewCorrection): Promise<Taken[]> {
  const { campaign, device, run } = exclusion;
  const relabellings = (await store.corrections.inForce()).filter(({ changes }) => changes);
  const corrections = [...relabellings, { id: 0, at: iso(clock.date()), ...exclusion }];
  const exposures = await store.exposures.read({ campaign, device, run, corrections }, clock.date());
  return exposures.flatMap((each) => {
    const excluded = excludedOf([each]);
    const { run, device, counter, simulated, imported } = each;
    return excluded ? [{ run, device, counter: counter ?? undefined, simulated, imported, ...excluded }] : [];
  });
}

/** The commonest cause is a wrong time zone, so this says when the runs were. */
async function whyNothing({ store }: Services, exclusion: NewCorrection): Promise<string> {
  const runs = (await store.corrections.runsIn(exclusion)).filter(({ timed }) => timed);
  const cause = `this takes no live time and no event out of ${scopeText(exclusion)}`;
  if (runs.length === 0) return `${cause}, which has no run with known times`;
  const first = runs.reduce((least, { fromMs }) => Math.min(least, fromMs), Infinity);
  const last = runs.reduce((most, { toMs }) => Math.max(most, toMs), 0);
  return `${cause}, which ran from ${iso(first)} to ${last === Infinity ? 'now' : iso(last)}`;
}

export async function exclude(
  services: Services,
  { anyway, ...request }: Scope & Signed & { from?: string; to?: string; anyway?: boolean },
): Promise<Recorded & { taken: Taken[] }> {
  const exclusion: NewCorrection = { kind: 'exclusion', ...request };
  checkStretch(exclusion);
  await checkScope(services, exclusion);
  const taken = await takenBy(services, exclusion);
  const warnings = taken.length === 0 ? [await whyNothing(services, exclusion)] : [];
  if (taken.length === 0 && !anyway)
    throw new InputError(`${warnings[0]}; if it is for data that are still to come, give --anyway`);
  const correction = await services.store.corrections.add(exclusion, services.clock.date());
  return { correction, taken: taken.map((each) => ({ ...each, corrections: [correction.id] })), warnings };
}

export async function relabel(
  { store, clock, runner }: Services,
  { set, ...request }: Signed & { run: number; set: Record<string, string | null> },
): Promise<Recorded> {
  const { id, endedAt, labels, conditions } = await runner.run(request.run);
  if (endedAt === null)
    throw new InputError(`run ${id} has not ended; change its campaign's conditions or its board's labels first`);
  const [exposure] = await store.exposures.read({ run: id }, clock.date());
  const present: Description = { labels, conditions: exposure?.conditions ?? conditions ?? {} };
  const asked = Object.entries(set).flatMap(([name, value]) => changesFor(name, value, present));
  const changes = groupBy(asked, (change) => JSON.stringify(change))
    .map(([change]) => change)
    .filter(({ was, value }) => was !== value);
  if (changes.length === 0) throw new InputError(`this changes no label and no condition of run ${id}`);
  const twice = groupBy(changes, ({ of, name }) => `${of} ${name}`).find((alike) => alike.length > 1);
  if (twice) throw new InputError(`the ${twice[0].of} ${quote(twice[0].name)} is given twice`);
  const known = [...Object.keys(labels), ...CONDITION_NAMES];
  const warnings = changes
    .filter(({ name }) => !known.includes(name))
    .map(
      ({ name }) =>
        `run ${id} had no label or condition ${quote(name)}, so that is a new label${didYouMean(name, known)}`,
    );
  const correction = await store.corrections.add({ kind: 'relabelling', changes, ...request }, clock.date());
  return { correction, warnings };
}

export async function addNote(services: Services, note: Scope & Signed & { from?: string }): Promise<Recorded> {
  await checkScope(services, note);
  const correction = await services.store.corrections.add({ kind: 'note', ...note }, services.clock.date());
  return { correction, warnings: [] };
}

export async function withdraw({ store, clock }: Services, id: number, signed: Signed): Promise<Recorded> {
  const earlier = (await store.corrections.all()).find((each) => each.id === id);
  if (!earlier) throw new NotFoundError(`there is no correction ${id}`);
  if (earlier.withdraws)
    throw new InputError(`correction ${id} is a withdrawal; to undo it, make correction ${earlier.withdraws} again`);
  if (earlier.withdrawnBy) throw new InputError(`correction ${id} was withdrawn already, by ${earlier.withdrawnBy}`);
  const correction = await store.corrections.add({ kind: 'withdrawal', withdraws: id, ...signed }, clock.date());
  return { correction, warnings: [] };
}

/** Those about the runs of a scope, oldest first. With no scope, all. */
export async function correctionsIn(services: Services, scope: Scope): Promise<Correction[]> {
  const { corrections } = services.store;
  await checkScope(services, scope);
  const all = await corrections.all();
  if (!hasScope(scope) || all.length === 0) return all;
  return correctionsAbout(all, await corrections.runsIn(scope), scope);
}
