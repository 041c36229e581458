import type { Run } from '../sessions/run.js';
import { grouped } from './numbers.js';

export function fmaxText({ fmaxMHz, edges }: Run): string {
  return fmaxMHz
    ? `${edges?.some((edge) => edge.open && edge.fmaxMHz === fmaxMHz) ? 'at least ' : ''}${fmaxMHz} MHz`
    : 'below the sweep';
}

/** What a run found, in a few words. */
export function gistOf(run: Run): string {
  const parts = [
    run.liveSeconds &&
      `${grouped(run.softErrors ?? 0)} soft error(s)${run.pairs ? ` in ${grouped(run.pairs)} pairs` : ''}`,
    run.signature && `signature ${run.signature}`,
    run.firstFailingPattern !== undefined && `first fails at pattern ${run.firstFailingPattern}`,
    run.fmaxByUnit?.length && `Fmax ${fmaxText(run)}`,
    ...(run.hotspots ?? []).map(({ unit, verdict }) => verdict !== 'pass' && `${unit}: ${verdict}`),
    run.error?.message,
  ];
  return parts.filter(Boolean).join('; ');
}
