import { sql } from 'kysely';

const upTo = (count) => `with recursive n(i) as (select 0 union all select i + 1 from n where i < ${count - 1})`;

/**
 * Gives a campaign a past that ends at `endMs`: a log of beam `b` at 1 Hz, in which each trip lasts 10 s and the logger
 * misses 3 s after every tenth trip, and ended runs whose errors are spread evenly over that time.
 */
export async function addPast({ queue }, campaign, { endMs, seconds, trips, boards, errorsEach }) {
  const lengthMs = 1000 * seconds;
  const startMs = endMs - lengthMs;
  const period = Math.floor(seconds / trips);
  const second = `cast(i as bigint) * 1000 + ${startMs}`;
  const statements = [
    `update campaigns set started_at = ${startMs}, elapsed_ms = ${lengthMs} where id = ${campaign}`,
    `insert into beam_calibrations values ('b', 0, 2.5, 10, null)`,
    `${upTo(seconds)} insert into beam_readings (beam, from_at, to_at, counts)
      select 'b', ${second}, ${second} + 1000, case when i % ${period} < 10 and i < ${period * trips} then 0 else 900 + i % 97 end
      from n where i % ${10 * period} not between 10 and 12`,
    `${upTo(boards)} insert into runs (kind, device, address, simulated, campaign_id, labels, settings, software, owner, disturbed, started_at, ended_at, verdict, findings)
      select 'ser', 'past' || i, '', 1, ${campaign}, '{}', '{}', '', '', 0, ${startMs}, ${endMs}, 'pass', '{}' from n`,
    `insert into sessions (session_id, run_id, boot_id, clock_khz, first_pair, sequence, uptime_ms, comparisons, live_clocks, soft_errors, live_from, live_to, closed)
      select id, id, 1, 1, 0, 1, 0, 1000000000000, ${lengthMs}, ${errorsEach}, ${startMs}, ${endMs}, 'whole' from runs`,
    `${upTo(errorsEach)} insert into soft_errors
      select id, i, id, i, '0x1', ${startMs} + cast(i as bigint) * ${lengthMs} / ${errorsEach} + id from runs, n`,
  ];
  for (const statement of statements) await sql.raw(statement).execute(queue.db);
}
