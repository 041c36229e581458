/** Makes the rows of one session from counts that are all known already. */
import { randomInt } from 'node:crypto';
import { toHex } from '../../firmware-models/engine/polynomial.js';
import { emptySession, GAP_MS, MAX_RECORDS_PER_LINE, type Stretch } from './session-log.js';
import type { Tables } from './tables.js';

export interface ImportedCounter {
  name?: string;
  /** In order, and with no overlap. */
  stretches: Stretch[];
  /** Whether its errors get records. Those of a sheet have no times. */
  recorded: boolean;
}

export interface SessionRows {
  session: Tables['sessions'];
  spans: Tables['spans'][];
  errors: Tables['soft_errors'][];
  tallies: Tables['tallies'][];
}

/** Live clocks are milliseconds. */
const CLOCK_KHZ = 1;
const NO_SYNDROME = toHex(0n);

function addLiveTime({ session, spans }: SessionRows, fromMs: number, toMs: number): void {
  if (fromMs > session.live_to) {
    const { session_id, live_from, live_to, comparisons, live_clocks, soft_errors } = session;
    if (live_to > live_from) spans.push({ session_id, live_from, live_to, comparisons, live_clocks, soft_errors });
    session.live_from = fromMs;
    session.live_to = fromMs;
  }
  session.live_clocks += Math.max(0, toMs - session.live_to);
  session.live_to = Math.max(session.live_to, toMs);
}

function addErrors(rows: SessionRows, { errors, fromMs, toMs, summed }: Stretch, recorded: boolean): void {
  const { session_id, run_id, soft_errors: before } = rows.session;
  const records = recorded ? Math.min(errors, MAX_RECORDS_PER_LINE) : 0;
  // A sum's errors came before the reading that shows them, which matters where a beam ends at that very time.
  const at = summed ? Math.max(fromMs, toMs - 1) : toMs;
  for (let index = 0; index < records; index++)
    rows.errors.push({ session_id, run_id, number: before + index, pair: 0, syndrome: NO_SYNDROME, at });
  const soft_errors = before + errors;
  rows.session.soft_errors = soft_errors;
  // A long sum gets a tally even with no error, so that it is kept or left out whatever it holds.
  if (errors > records || (summed && toMs - fromMs > GAP_MS)) {
    const from_at = summed ? fromMs : toMs;
    rows.tallies.push({ session_id, run_id, from_at, to_at: toMs, soft_errors, unrecorded: errors - records });
  }
}

export function sessionRowsOf(runId: number, { name, stretches, recorded }: ImportedCounter): SessionRows {
  const opened = { sessionId: randomInt(1, 2 ** 48), bootId: 0, clockKhz: CLOCK_KHZ, counter: name };
  const session = { ...emptySession(runId, opened, stretches[0].fromMs), sequence: 1, closed: 'whole' };
  const rows: SessionRows = { session, spans: [], errors: [], tallies: [] };
  for (const stretch of stretches) {
    const { errors, fromMs, toMs } = stretch;
    // Errors are joined with a beam only within live time, so one that stands alone gets a millisecond of it.
    const standsAlone = recorded && errors > 0 && fromMs === toMs;
    addLiveTime(rows, fromMs, standsAlone && !endsLiveTime(session, toMs) ? toMs + 1 : toMs);
    addErrors(rows, stretch, recorded);
  }
  session.checked_live_clocks = session.live_clocks;
  session.checked_soft_errors = session.soft_errors;
  return rows;
}

function endsLiveTime({ live_from, live_to }: Tables['sessions'], ms: number): boolean {
  return live_to > live_from && ms <= live_to;
}
