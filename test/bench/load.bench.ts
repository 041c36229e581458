import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'kysely';
import { expect, it } from 'vitest';
import { remoteService } from '../../daemon/api/client.js';
import { openStore } from '../../daemon/store/store.js';
import { lightBoards } from '../support/light-fleet.js';
import { example } from '../support/needs.js';
import { cli, mosquitto, tool } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';
import { seconds, show } from './figures.js';

const ALU = example('alu.yaml');
const STEADY_SECONDS = 60;
const FLOOD_SECONDS = 10;
/** Between two reports of one board, in the flood. */
const FLOOD_MS = 100;

/** How many messages a second a subscriber that does nothing else gets. */
async function bareRate(url) {
  const script = `const client = require('mqtt').connect(${JSON.stringify(url)}); let count = 0;
    client.on('connect', () => client.stream.setNoDelay()).on('message', () => count++).subscribe('bistd/v1/+/up', { qos: 0 }, () => setTimeout(() => {
      console.log(count / ${FLOOD_SECONDS}); process.exit(); }, ${1000 * FLOOD_SECONDS}));`;
  return Number(await tool(process.execPath, ['-e', script]));
}

async function fleetOf(count) {
  const bistd = cli();
  const { url } = await mosquitto('log_type error\n');
  const { signature: golden } = await bistd.json('signature', ALU, '--seed', '0x9e3779b97f4a7c15', '--patterns', 1000);
  scratchFile(
    'bistd.yaml',
    JSON.stringify({ patience: '2min', mqtt: { url }, admit: [{ id: 'light-*', design: ALU }] }),
    bistd.folder,
  );
  const daemon = await bistd.serve();
  const tell = lightBoards(url, count, golden);
  const sample = async () => {
    const text = await (await fetch(`${daemon.url}/metrics`)).text();
    const [reports, cpu, bytes] = [
      'bistd_report_commit_seconds_count',
      'process_cpu_seconds_total',
      'process_resident_memory_bytes',
    ].map((name) => Number(new RegExp(`^${name} (.*)`, 'm').exec(text)[1]));
    return { reports, cpu, megabytes: bytes / 1e6, at: performance.now() / 1000 };
  };
  const { call } = remoteService(daemon.url);
  const begin = async () => {
    const { id } = await call('startCampaign', { interval: '1h' });
    await expect.poll(async () => (await tell()).running, { interval: 1000, timeout: 600_000 }).toBe(count);
    return id;
  };
  return { url, daemon, tell, sample, call, begin };
}

it.each([500, 5000])('holds %i stub boards, 100 to a connection, that report once a second', async (count) => {
  const { url, daemon, tell, sample, call, begin } = await fleetOf(count);
  const id = await begin();
  await sleep(1000 * STEADY_SECONDS);
  const [first] = await Promise.all([sample(), tell()]);
  await sleep(2000 * STEADY_SECONDS);
  const [last, { delays }] = await Promise.all([sample(), tell()]);
  const perSecond = (from, to, name) => (to[name] - from[name]) / (to.at - from.at);
  const p99Ms = delays.sort((a, b) => a - b)[Math.floor(0.99 * delays.length)];
  const [{ events: stored }] = (await call('cancelCampaign', { id })).totals;
  const { errors } = await tell();
  show('Steady', [
    {
      boards: count,
      reportsPerSecond: perSecond(first, last, 'reports'),
      cores: perSecond(first, last, 'cpu'),
      p99Ms,
      firstMB: first.megabytes,
      lastMB: last.megabytes,
      errors,
      stored,
    },
  ]);
  expect
    .soft([stored, p99Ms < 1000, last.megabytes < 500, last.megabytes < 1.05 * first.megabytes])
    .toEqual([errors, true, true, true]);
  if (count < 5000) return;

  await begin();
  await tell({ reportMs: FLOOD_MS });
  const before = await sample();
  await sleep(1000 * FLOOD_SECONDS);
  const ours = perSecond(before, await sample(), 'reports');
  await daemon.stop('SIGKILL');
  const bare = await bareRate(url);
  // Both rates are taken under this one flood. The steady rate is of another load, and must not be divided by either.
  show('Flooded', [{ committedPerSecond: ours, barePerSecond: bare, share: ours / bare }]);
});

it('answers a fleet query over ten million events', async () => {
  const bistd = cli();
  const store = await openStore(bistd.data);
  const boards = 5000;
  const each = 2000;
  const stepMs = 1_000_000;
  const upTo = (count) => `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count})`;
  for (const statement of [
    `insert into campaigns values (1, '{"confidence":0.95,"referenceFlux":13,"stop":{}}', 'b', 'finished', 'time', 0, ${each * stepMs}, 0, null)`,
    `${upTo(boards)} insert into runs (kind, device, address, simulated, campaign_id, labels, settings, software, owner, disturbed, started_at, ended_at, verdict, findings)
      select 'ser', 'b' || i, '', 1, 1, '{"lot":"' || (i % 20) || '"}', '{}', '', '', 0, 0, ${each * stepMs}, 'pass', '{}' from n`,
    `insert into sessions (session_id, run_id, boot_id, clock_khz, first_pair, sequence, uptime_ms, comparisons, live_clocks, soft_errors, live_from, live_to, closed)
      select id, id, 1, 1, 0, 1, 0, 1000000000000, ${each * stepMs}, ${each}, 0, ${each * stepMs}, 'whole' from runs`,
    `${upTo(each)} insert into soft_errors select id, i, id, i, '0x1', (i - 1) * ${stepMs} + id * 199 from runs, n`,
    // The beam trips a hundred times, for a thousand seconds.
    `${upTo(each)} insert into beam_readings (beam, from_at, to_at, counts) select 'b', (i - 1) * ${stepMs}, i * ${stepMs}, case when i % 20 = 0 then 0 else 1e9 end from n`,
    `insert into beam_calibrations values ('b', 0, 1, 10, null)`,
  ])
    await sql.raw(statement).execute(store.queue.db);
  await store.close();
  scratchFile('bistd.yaml', 'mqtt: { port: 0 }', bistd.folder);
  const { call } = remoteService((await bistd.serve()).url);
  const rows = [];
  for (const by of ['board', 'lot', 'all']) {
    let rates;
    const time = await seconds(async () => ({ rates } = await call('rates', { by })));
    rows.push({ by, groups: rates.length, events: rates.reduce((sum, { events }) => sum + events, 0), seconds: time });
  }
  show('Fleet query', rows);
  expect(rows.map(({ events, seconds }) => [events, seconds < 1])).toEqual(Array(3).fill([1e7, true]));
});
