import type { Run } from '../model/run.js';
import { markup } from './markup.js';
import { gistOf } from './run-sections.js';

function testCase(run: Run): string {
  const { id, kind, device, design, simulated, verdict, error, startedAt, endedAt } = run;
  const seconds = (Date.parse(endedAt ?? startedAt) - Date.parse(startedAt)) / 1000;
  const problem = markup`${verdict === 'error' ? 'error' : 'failure'} type="${verdict === 'error' ? error?.reason : verdict}" message="${gistOf(run)}"`;
  const unjudged = verdict === null ? 'still running' : verdict === 'imported' && 'imported, with no verdict';
  const outcome = unjudged ? markup`<skipped message="${unjudged}"/>` : verdict !== 'pass' && markup`<${problem}/>`;
  const labels = Object.entries(run.labels).map(([name, value]) => markup`<property name="${name}" value="${value}"/>`);
  return markup`<testcase classname="${simulated ? 'SIMULATED ' : ''}${device}" name="${kind} of ${design ?? device}, run ${id}" time="${seconds}"><properties>${labels}</properties>${outcome}<system-out>${gistOf(run)}</system-out></testcase>\n`
    .text;
}

/** A device's failure is a `failure`, and the bench's an `error`. */
export async function* junit(runs: AsyncIterable<Run>, verdicts: (string | null)[]): AsyncGenerator<string> {
  const count = (pattern: RegExp): number => verdicts.filter((verdict) => pattern.test(String(verdict))).length;
  yield `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites>\n<testsuite name="bistd" tests="${verdicts.length}" failures="${count(/-fail$/)}" errors="${count(/^error$/)}" skipped="${count(/^(null|imported)$/)}">\n`;
  for await (const run of runs) yield testCase(run);
  yield '</testsuite>\n</testsuites>\n';
}
