import { fmaxText, gistOf } from '../analysis/gist.js';
import type { Run } from '../sessions/run.js';
import { diagnosisText } from './fault-view.js';
import { sweepDetails } from './sweep-view.js';
import { type Cell, EXIT, facts, grouped, significant, table } from './terminal.js';

export function exitStatusOf({ verdict }: Run): number {
  if (verdict === 'pass') return EXIT.DONE;
  return verdict?.endsWith('-fail') ? EXIT.DEVICE_FAILED : EXIT.BENCH_FAILED;
}

export function sourceOf(simulated: boolean | null): string | undefined {
  if (simulated === null) return undefined;
  return simulated ? 'SIMULATED' : 'hardware';
}

export function runLine(run: Run): string {
  const mark = run.simulated ? ' [SIMULATED]' : '';
  return `run ${run.id}${mark} ${run.device} ${run.kind}: ${run.verdict ?? 'running'}; ${gistOf(run)}`;
}

export function runTable(runs: Run[]): string {
  const row = (run: Run): Cell[] => [
    run.id,
    run.startedAt.slice(0, 19).replace('T', ' '),
    run.device,
    sourceOf(run.simulated),
    run.design ?? undefined,
    run.kind,
    run.verdict ?? 'running',
    gistOf(run),
  ];
  return table([['RUN', 'STARTED (UTC)', 'DEVICE', 'SOURCE', 'DESIGN', 'TEST', 'VERDICT', 'RESULT'], ...runs.map(row)]);
}

export function runDetails(run: Run): string {
  const count = (value?: number): Cell => (value === undefined ? undefined : grouped(value));
  const upset =
    run.attempts && run.verdict === 'pass' ? 'a wrong signature did not repeat, so it was an upset' : undefined;
  const details = facts([
    ['run', `${run.id} (${run.kind})`],
    ['verdict', run.verdict ?? 'running'],
    ['bench error', run.error && `${run.error.message} (${run.error.reason})`],
    ['device', `${run.device} (${sourceOf(run.simulated)})`],
    ['design', run.design ? `${run.design} ${run.designHash}` : undefined],
    ['seed', run.settings.seed],
    [
      'plan',
      'plan' in run.settings && run.settings.plan
        ? `${('steps' in run.settings.plan ? run.settings.plan.steps : run.settings.plan.seeds).length} seed(s)`
        : undefined,
    ],
    ['patterns', run.settings.kind !== 'ser' ? count(run.settings.patterns) : undefined],
    ['Fmax', run.fmaxMHz === undefined ? undefined : fmaxText(run)],
    ['rated clock', run.ratedMHz && `${run.ratedMHz} MHz, heated at ${run.heatMHz} MHz`],
    ['signature', run.signature],
    ['golden', run.golden],
    ['attempts', run.attempts?.join(', ')],
    ['note', upset],
    ['first failing pattern', run.firstFailingPattern],
    ['soft errors', count(run.softErrors)],
    [
      'scaled to nominal',
      run.lambda === undefined
        ? undefined
        : `${significant(run.nominalSoftErrors ?? 0, 4)} (λ = ${significant(run.lambda, 4)})`,
    ],
    ['perClock' in run.settings && run.settings.perClock ? 'clocks' : 'pairs', count(run.pairs)],
    ['live time', run.liveSeconds === undefined ? undefined : `${significant(run.liveSeconds, 4)} s`],
    ['pairs free of hard faults', run.verdict === 'hard-fail' ? undefined : count(run.checkedPairs)],
  ]);
  return [details, ...(run.diagnosis ? [diagnosisText(run.diagnosis)] : []), ...sweepDetails(run)].join('\n\n');
}
