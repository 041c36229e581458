import type { FaultName } from '../../sim/faults/fault-list.js';
import type { Diagnosis } from '../model/diagnosis.js';
import type { HotspotFindings } from '../model/run.js';
import type { NeighbourhoodFindings, PairedVictim } from '../model/sweep.js';
import type { Section } from './section.js';

const FAULTS_SHOWN = 8;
const VICTIMS_SHOWN = 12;

export function faultList(faults: readonly FaultName[]): string {
  const shown = faults
    .slice(0, FAULTS_SHOWN)
    .map(({ net, into, fault }) => `${net}${into ? ` into ${into}` : ''} ${fault}`);
  return shown.join(', ') + (faults.length > shown.length ? `, and ${faults.length - shown.length} more` : '');
}

export function diagnosisSection({ observed, failing, suspects }: Diagnosis): Section {
  const title = 'Diagnosis';
  if (suspects.length === 0)
    return {
      title,
      rows: [],
      notes: [
        'No single stuck-at fault in the logic explains the failure. Suspect a scan chain, the engine, or several faults.',
      ],
    };
  if (observed === 0)
    return { title, rows: [], notes: [`These give the run's signature: ${faultList(suspects[0].faults)}`] };
  const rows = suspects.map(({ faults, explained, contradicted }, index) => [
    index + 1,
    `${explained} of ${failing}`,
    contradicted,
    faultList(faults),
  ]);
  return { title, header: ['RANK', 'FAILURES EXPLAINED', 'PASSES CONTRADICTED', 'SUSPECTS'], rows };
}

export function hotspotSection(hotspots: HotspotFindings['hotspots']): Section {
  const rows = hotspots.map(({ unit, verdict, peakC, heatSeed }) => [unit, verdict, peakC, heatSeed]);
  return { title: 'Hot spots', header: ['UNIT', 'VERDICT', 'PEAK °C', 'HEATED BY SEED'], rows };
}

export function neighbourhoodSection(neighbourhood: NeighbourhoodFindings['neighbourhood']): Section {
  const heated = Object.keys(neighbourhood[0].lostMHz);
  const rows = neighbourhood.map(({ unit, coldMHz, lostMHz, lostToOthersMHz }) => [
    unit,
    coldMHz,
    ...heated.map((name) => lostMHz[name]),
    lostToOthersMHz,
  ]);
  return {
    title: 'MHz of Fmax lost, by the unit that was heated',
    header: ['TESTED', 'COLD FMAX', ...heated, 'ALL OTHERS'],
    rows,
  };
}

export function victimsSection(victims: PairedVictim[]): Section {
  const rows = victims
    .slice(0, VICTIMS_SHOWN)
    .map(({ victim, holds, switchingMHz, quietMHz, slowdownPs, expectedPs }) => [
      victim,
      holds ? 'rise' : 'fall',
      switchingMHz,
      quietMHz,
      slowdownPs,
      expectedPs,
    ]);
  return {
    title: 'Victims that their aggressors slow most',
    header: ['VICTIM', 'EDGE', 'SWITCHING MHz', 'QUIET MHz', 'SLOWDOWN ps', 'EXPECTED ps'],
    rows,
  };
}
