import type { FaultName } from '../../sim/faults/fault-list.js';
import type { Diagnosis } from '../sessions/diagnosis.js';
import type { PrpgAdvice } from '../solver/longer-prpg.js';
import { table } from './terminal.js';

const FAULTS_SHOWN = 8;

export function faultList(faults: readonly FaultName[]): string {
  const shown = faults
    .slice(0, FAULTS_SHOWN)
    .map(({ net, into, fault }) => `${net}${into ? ` into ${into}` : ''} ${fault}`);
  return (
    shown.join(', ') +
    (faults.length > shown.length ? `, and ${faults.length - shown.length} more (--json gives all)` : '')
  );
}

export function adviceLine({ careBits, bits, polynomial }: PrpgAdvice): string {
  const remedy = bits
    ? `a PRPG of ${bits} bits loads them, such as ${polynomial} with the default phase shifter`
    : 'no PRPG within the limit loads them all';
  return `up to ${careBits} cells must be set, and ${remedy}`;
}

export function diagnosisText({ observed, failing, suspects }: Diagnosis): string {
  if (suspects.length === 0)
    return 'No single stuck-at fault in the logic explains the failure. Suspect a scan chain, the engine, or several faults.';
  if (observed === 0) return `These give the run's signature: ${faultList(suspects[0].faults)}`;
  const rows = suspects.map(({ faults, explained, contradicted }, index) => [
    index + 1,
    `${explained} of ${failing}`,
    contradicted,
    faultList(faults),
  ]);
  return table([['RANK', 'FAILURES EXPLAINED', 'PASSES CONTRADICTED', 'SUSPECTS'], ...rows]);
}
