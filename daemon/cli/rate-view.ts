import { duration, figure, limitsNote, withLimits } from '../analysis/numbers.js';
import type { Rate, RateOptions } from '../analysis/rates.js';
import type { CampaignStatus } from '../campaigns/campaigns.js';
import { sourceOf } from './run-view.js';
import { facts, grouped, table } from './terminal.js';

const WAITING_SHOWN = 10;

export function rateTable(rates: Rate[], options: RateOptions): string {
  if (rates.length === 0) return 'Nothing has been counted.';
  const [inBeam, targeted] = [rates.some((rate) => rate.inBeam), rates.some((rate) => rate.nominal)];
  const header = [
    'GROUP',
    'SOURCE',
    'DESIGN',
    'BOARDS',
    'EVENTS',
    'LIVE h',
    'DEAD h',
    ...(inBeam ? ['FLUENCE /cm²', 'CROSS-SECTION cm²'] : []),
    'FIT',
    ...(targeted ? ['FIT × λ'] : []),
  ];
  const rows = rates.map((rate) => [
    ...[
      rate.group,
      sourceOf(rate.simulated),
      rate.design ?? undefined,
      rate.boards,
      grouped(rate.events),
      figure(rate.deviceHours),
      figure(rate.deadHours),
    ],
    ...(inBeam ? [figure(rate.fluence), withLimits(rate.crossSection)] : []),
    withLimits(rate.fit),
    ...(targeted ? [withLimits(rate.nominal?.fit)] : []),
  ]);
  const notes = rates.flatMap(({ group, simulated, classes, outliers, warnings, thresholdMeV, dosimetryUncertainty }) =>
    [
      ...Object.entries(classes).map(([name, { events, fit }]) => `${events} ${name}, ${withLimits(fit)} FIT`),
      ...(outliers.length > 0 ? [`outlying: ${outliers.join(', ')}`] : []),
      ...(thresholdMeV === null ? [] : [`fluence is above ${thresholdMeV} MeV`]),
      ...(dosimetryUncertainty ? [`dosimetry adds ± ${figure(100 * dosimetryUncertainty)} %`] : []),
      ...warnings,
    ].map((note) => `${group}${simulated ? ' [SIMULATED]' : ''}: ${note}`),
  );
  return [table([header, ...rows]), '', ...notes, limitsNote(options, inBeam)].join('\n');
}

export function campaignDetails({
  id,
  state,
  reason,
  settings,
  elapsedSeconds,
  toGo,
  flux,
  active,
  waiting,
  totals,
}: CampaignStatus): string {
  const running = state === 'running';
  const summary = facts([
    ['campaign', settings.name ? `${id} (${settings.name})` : id],
    ['state', reason ? `${state}, on ${reason}` : state],
    ['has run for', duration(elapsedSeconds)],
    ['to go', running && toGo.criterion ? `${duration(toGo.seconds)}, until ${toGo.criterion}` : undefined],
    [
      'beam',
      settings.beam &&
        (running
          ? `${settings.beam}: ${flux === null ? 'no recent reading' : `${figure(flux)} /cm²/s`}`
          : settings.beam),
    ],
    ['boards counting', running ? active : undefined],
    ...waiting.slice(0, WAITING_SHOWN).map(({ device, why }) => ['waiting', `${device}: ${why}`] as const),
    ['waiting', waiting.length > WAITING_SHOWN ? `${waiting.length - WAITING_SHOWN} more` : undefined],
  ]);
  return `${summary}\n\n${rateTable(totals, settings)}`;
}
