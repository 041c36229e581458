/** How each run's fluence comes about, in enough digits to work it out again. */
import type { Interval } from '../analysis/beam-curve.js';
import type { Span } from '../analysis/dose.js';
import { fluenceIn } from '../analysis/exclusion.js';
import type { TimedExposure } from '../analysis/exposure.js';
import { spansWithin } from '../analysis/intervals.js';
import { iso } from '../base/iso-time.js';
import type { BeamRecord } from '../model/beam.js';
import { conditionsText, tiltFactor } from '../model/conditions.js';
import type { Run } from '../model/run.js';
import { beamSections } from './beam-sections.js';
import { exactTimeOf, figure, grouped } from './numbers.js';
import { type Cell, type Section, sourceOf } from './section.js';

const DIGITS = 6;
/** A flux that is given live has a row for each second. */
const MOST_ROWS = 2000;

const METHOD =
  "A stretch's fluence is the beam's between its two times, times the share of that time that was live, the board's factor and the tilt's cosine. A run's is the sum over its stretches that count.";

const exact = (value: number | undefined): Cell => (value === undefined ? undefined : figure(value, DIGITS));
const nameOf = ({ run, counter }: TimedExposure): Cell => (counter ? `${run} (${counter})` : run);
const lengthMsOf = ({ from, to }: Span): number => Math.max(1, to - from);

function beamFluenceIn({ beamCurve }: TimedExposure, span: Span): number {
  return beamCurve?.between(span.from, span.from + lengthMsOf(span)).fluence ?? 0;
}

/** Of a board that was moved, the mean by fluence. It is undefined where the beam gave none. */
function factorIn(run: TimedExposure, spans: Span[]): number | undefined {
  const measured = spans.filter(({ unmeasured }) => !unmeasured);
  const liveFluence = (span: Span): number => (beamFluenceIn(run, span) * 1000 * span.liveSeconds) / lengthMsOf(span);
  const atMonitor = measured.reduce((sum, span) => sum + liveFluence(span), 0);
  return atMonitor > 0 ? fluenceIn(run, measured) / (atMonitor * tiltFactor(run.conditions)) : undefined;
}

function timesOf({ startedAt, endedAt, imported }: Run): Cell[] {
  if (imported?.timed === false) return [undefined, undefined];
  return [exactTimeOf(startedAt), endedAt ? exactTimeOf(endedAt) : 'running'];
}

function remarksOn(each: TimedExposure): string[] {
  const remarks = [
    typeof each.statedFluence === 'number' && `its sheet gives ${exact(each.statedFluence)} /cm²`,
    each.unmeasuredEvents > 0 && `${grouped(each.unmeasuredEvents)} of the events have no beam data`,
    each.excluded && `its figures are those after correction ${each.excluded.corrections.join(', ')}`,
  ];
  const text = remarks.filter(Boolean).join('; ');
  return text ? [`Run ${nameOf(each)}: ${text}.`] : [];
}

function runsSection(runs: readonly Run[], exposures: readonly TimedExposure[]): Section {
  const byId = new Map(runs.map((run) => [run.id, run]));
  const inBeam = exposures.some((each) => each.inBeam);
  const ofBeam = (each: TimedExposure): Cell[] =>
    each.inBeam
      ? [each.beam, exact(factorIn(each, each.spans)), exact(tiltFactor(each.conditions)), exact(each.fluence)]
      : [undefined, undefined, undefined, undefined];
  const rows = exposures.map((each) => {
    const run = byId.get(each.run) as Run;
    return [
      nameOf(each),
      each.device,
      sourceOf(each.simulated, each.imported),
      ...timesOf(run),
      conditionsText(each.conditions) || undefined,
      run.imported?.timed === false ? undefined : exact(each.liveSeconds),
      grouped(each.events),
      ...(inBeam ? ofBeam(each) : []),
    ];
  });
  const header = [
    ...['RUN', 'DEVICE', 'SOURCE', 'FROM (UTC)', 'TO (UTC)', 'CONDITIONS', 'LIVE s', 'EVENTS'],
    ...(inBeam ? ['BEAM', 'FACTOR', 'COSINE', 'FLUENCE /cm²'] : []),
  ];
  return { title: 'Exposure of each run', header, rows, notes: exposures.flatMap(remarksOn) };
}

interface Stretch {
  run: TimedExposure;
  span: Span;
  excluded: boolean;
}

/** All of time, cut wherever the factor of a run's board changes. */
function periodsOf({ beam, device }: TimedExposure, beams: readonly BeamRecord[]): Interval[] {
  const factors = beams.find(({ name }) => name === beam)?.factors.filter((each) => each.device === device) ?? [];
  const changes = factors.flatMap(({ from, to }) => [from, to]).flatMap((time) => (time ? [Date.parse(time)] : []));
  const edges = [...new Set([0, ...changes, Infinity])].sort((a, b) => a - b);
  return edges.slice(1).map((to, index) => [edges[index], to]);
}

function stretchesOf(run: TimedExposure, beams: readonly BeamRecord[]): Stretch[] {
  const periods = periodsOf(run, beams);
  const kept = spansWithin(run.spans, periods).map((span) => ({ run, span, excluded: false }));
  const cut = spansWithin(run.cut?.spans ?? [], periods).map((span) => ({ run, span, excluded: true }));
  return [...kept, ...cut].sort((a, b) => a.span.from - b.span.from);
}

function standingOf({ run, span, excluded }: Stretch): string {
  if (excluded) return 'excluded';
  const lengthMs = lengthMsOf(span);
  const measuredMs = span.unmeasured ? 0 : (run.curve?.between(span.from, span.from + lengthMs).measuredMs ?? 0);
  if (measuredMs === 0) return 'no beam data';
  return Math.round(measuredMs) < Math.round(lengthMs) ? 'counts, with gaps in its beam data' : 'counts';
}

function stretchesSection(stretches: readonly Stretch[]): Section {
  const rows = stretches.map((stretch) => {
    const { run, span } = stretch;
    return [
      nameOf(run),
      exactTimeOf(iso(span.from)),
      exactTimeOf(iso(span.to)),
      exact(span.liveSeconds),
      exact(beamFluenceIn(run, span)),
      exact(factorIn(run, [span])),
      exact(fluenceIn(run, [span])),
      standingOf(stretch),
    ];
  });
  return {
    title: 'Live stretches',
    header: ['RUN', 'FROM (UTC)', 'TO (UTC)', 'LIVE s', 'BEAM /cm²', 'FACTOR', 'FLUENCE /cm²', 'STANDING'],
    rows,
    notes: [METHOD],
  };
}

/** Without the fluxes of times when none of the runs went on. */
function duringRuns(beam: BeamRecord, runs: readonly Run[]): BeamRecord {
  const first = runs.reduce((least, { startedAt }) => Math.min(least, Date.parse(startedAt)), Infinity);
  const last = runs.reduce((most, { endedAt }) => Math.max(most, endedAt ? Date.parse(endedAt) : Infinity), 0);
  const fluxes = beam.fluxes.filter(({ from, to }) => Date.parse(from) <= last && (!to || Date.parse(to) >= first));
  return { ...beam, fluxes };
}

function shortened(section: Section): Section {
  const { rows, notes = [] } = section;
  if (rows.length <= MOST_ROWS) return section;
  const more = `${grouped(rows.length - MOST_ROWS)} more are not listed; a report on fewer runs has fewer rows.`;
  return { ...section, rows: rows.slice(0, MOST_ROWS), notes: [more, ...notes] };
}

export function fluenceSections(
  runs: readonly Run[],
  exposures: readonly TimedExposure[],
  beams: readonly BeamRecord[],
): Section[] {
  if (exposures.length === 0) return [];
  const inOrder = exposures.toSorted((a, b) => a.run - b.run);
  const stretches = inOrder.filter(({ curve }) => curve).flatMap((run) => stretchesOf(run, beams));
  const details = [
    ...(stretches.length > 0 ? [stretchesSection(stretches)] : []),
    ...beams.flatMap((beam) => beamSections(duringRuns(beam, runs))),
  ];
  return [runsSection(runs, inOrder), ...details.map(shortened)];
}
