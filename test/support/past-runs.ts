/** Runs whose raw records are written straight into a store, and a plain recount of them. */

export const EPOCH_MS = Date.parse('2026-03-04T10:00:00Z');
export const timeAt = (ms) => new Date(EPOCH_MS + ms).toISOString();

const PAIRS_PER_MS = 1e6;

/** A session's live clocks are milliseconds. Each stretch is [from, to, live milliseconds]; each tally [from, to, unrecorded]. */
async function addSession(db, run_id, session_id, { stretches, records = [], tallies = [], untold = 0, ...more }) {
  const insert = (table, rows) => rows.length > 0 && db.insertInto(table).values(rows).execute();
  let live_clocks = 0;
  const spans = stretches.map(([from, to, liveMs = to - from]) => {
    live_clocks += liveMs;
    const comparisons = live_clocks * PAIRS_PER_MS;
    return { session_id, live_from: EPOCH_MS + from, live_to: EPOCH_MS + to, live_clocks, comparisons, soft_errors: 0 };
  });
  const countAt = (ms) =>
    records.filter((at) => at <= ms).length + tallies.reduce((sum, [, to, count]) => sum + (to <= ms ? count : 0), 0);
  const last = spans.pop();
  // A failed check spoils the last stretch.
  const { spoilt, counter } = more;
  const good = spoilt && {
    good_comparisons: spans.at(-1).comparisons,
    good_live_clocks: spans.at(-1).live_clocks,
    good_soft_errors: countAt(stretches.at(-2)[1]),
  };
  const fixed = { run_id, boot_id: 1, clock_khz: 1, first_pair: 0, sequence: 1, uptime_ms: 0, closed: 'whole' };
  await insert('sessions', [{ ...fixed, ...last, ...good, counter, soft_errors: countAt(Infinity) + untold }]);
  await insert('spans', spans);
  const pairAt = (at) => (spoilt && at > stretches.at(-2)[1] ? last.comparisons - 1 : 0);
  await insert(
    'soft_errors',
    records.map((at, number) => ({ session_id, run_id, number, pair: pairAt(at), syndrome: '0x1', at: EPOCH_MS + at })),
  );
  await insert(
    'tallies',
    tallies.map(([from, to, unrecorded]) => {
      return {
        session_id,
        run_id,
        from_at: EPOCH_MS + from,
        to_at: EPOCH_MS + to,
        soft_errors: countAt(to),
        unrecorded,
      };
    }),
  );
}

/** Each run has one session, or `counters` with one each. Its `events` are [time, kind]. */
export async function addRuns({ queue: { db } }, runs, endMs) {
  const times = { started_at: EPOCH_MS, ended_at: EPOCH_MS + endMs };
  for (const { device, campaign, labels = {}, conditions, events = [], origins, findings = {}, ...rest } of runs) {
    const { id } = await db
      .insertInto('runs')
      .values({
        ...{ kind: 'ser', address: '', simulated: 0, software: '', owner: '', disturbed: 0, verdict: 'pass', ...times },
        device,
        campaign_id: campaign,
        labels: JSON.stringify(labels),
        conditions: conditions && JSON.stringify(conditions),
        settings: '{"kind":"ser"}',
        findings: JSON.stringify(findings),
      })
      .returning('id')
      .executeTakeFirstOrThrow();
    for (const [index, session] of (rest.counters ?? [rest]).entries())
      await addSession(db, id, 10 * id + index, session);
    for (const [at, kind] of events)
      await db
        .insertInto('events')
        .values({ run_id: id, at: EPOCH_MS + at, kind, detail: '' })
        .execute();
    if (origins)
      await db
        .insertInto('origins')
        .values({ run_id: id, record: JSON.stringify(origins) })
        .execute();
  }
}

export async function addCampaign({ queue: { db } }, settings, endMs) {
  const whole = { confidence: 0.95, referenceFlux: 13, stop: { time: '1h' }, ...settings };
  const times = { started_at: EPOCH_MS, ended_at: EPOCH_MS + endMs, elapsed_ms: endMs };
  await db
    .insertInto('campaigns')
    .values({ settings: JSON.stringify(whole), beam: settings.beam, state: 'finished', ...times })
    .execute();
}

/** One run without some stretches, a millisecond at a time. `fluenceAt` is undefined where it was not measured. */
export function recount({ stretches, records = [], tallies = [], events = [], spoilt }, excluded, fluenceAt) {
  const isAsked = (ms) => excluded.some(([from, to]) => from <= ms && ms < to);
  const good = spoilt ? stretches.slice(0, -1) : stretches;
  const standing = (ms) => ms <= good.at(-1)[1];
  const sums = tallies.filter(([, to]) => standing(to));
  const lost = sums.filter(([from, to]) => excluded.some(([start, end]) => start < to && end > from));
  const isOut = (ms) => isAsked(ms) || lost.some(([from, to]) => from <= ms && ms < to);
  const kept = records.filter(standing).filter((at) => {
    const sum = sums.find(([from, to]) => from < at && at <= to);
    return sum ? !lost.includes(sum) : !isAsked(at);
  });
  const totals = { liveSeconds: 0, fluence: 0 };
  for (const [from, to, liveMs = to - from] of good) {
    for (let ms = from; ms < to; ms++) {
      if (isOut(ms)) continue;
      totals.liveSeconds += liveMs / (to - from) / 1000;
      totals.fluence += ((fluenceAt(ms) ?? 0) * liveMs) / (to - from);
    }
  }
  return {
    ...totals,
    records: kept,
    events: sums.reduce((sum, tally) => sum + (lost.includes(tally) ? 0 : tally[2]), kept.length),
    hangs: events.filter(([at, kind]) => kind === 'hang' && !isOut(at)).length,
    beamOffEvents: kept.filter((at) => fluenceAt(at) === 0).length,
    unmeasuredEvents: kept.filter((at) => fluenceAt(at) === undefined).length,
  };
}
