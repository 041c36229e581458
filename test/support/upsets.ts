import { join } from 'node:path';
import { sql } from 'kysely';
import { expect } from 'vitest';
import { openStore } from '../../daemon/store/store.js';
import { simulatedBoards } from './fleets.js';
import { example } from './needs.js';
import { scratch, scratchFile } from './scratch.js';
import { virtualBench } from './virtual-time.js';

export const CLOCK_HZ = 100_000;

export const slowAlu = (clock = '100kHz', scan = { chains: 8 }) =>
  scratchFile('slow.yaml', JSON.stringify({ netlist: example('alu.bench'), scan, timing: { clock } }));

export const scanBeam = (strikesPerSecond) => ({ beam: { strikesPerSecond, targets: ['scan'] } });

/** What a board has truly counted, from its reports before anything alters them. */
export class Truth {
  #sessions = new Map();
  /** By their session and number. */
  records = new Map();
  mostRecordsAtOnce = 0;

  hear({ report }) {
    if (!report) return;
    for (const record of report.records) this.records.set(`${report.sessionId} ${record.number}`, { ...record });
    this.mostRecordsAtOnce = Math.max(this.mostRecordsAtOnce, report.records.length);
    this.#sessions.set(report.sessionId, { errors: report.softErrors, clocks: report.liveClocks });
  }

  get errors() {
    return [...this.#sessions.values()].reduce((sum, { errors }) => sum + errors, 0);
  }

  get seconds() {
    return [...this.#sessions.values()].reduce((sum, { clocks }) => sum + clocks, 0) / CLOCK_HZ;
  }
}

/** Listens in on a virtual board. `alter(change)` has `change` see each message on its way out. */
export function tap(entry) {
  const truth = new Truth();
  let change = () => {};
  entry.outgoing = (message) => {
    truth.hear(message);
    change(message);
    return message;
  };
  const alter = (next) => {
    change = next;
  };
  /** Alters the next report of a running soft-error step, and no other. */
  const once = (next) =>
    alter((message) => {
      if (message.report?.state !== 'running' || !entry.board.chip.engine.twin) return;
      alter(() => {});
      next(message.report, message);
    });
  return { entry, truth, alter, once };
}

/** One simulated board, counting in a campaign on virtual time. */
export async function countingBoard({ simulate = scanBeam(6), campaign = {}, config = {}, device = {} } = {}) {
  const settings = { devices: simulatedBoards(1, slowAlu(), simulate, () => device), ...config };
  const bench = await virtualBench(settings);
  const tapped = tap(bench.boards.get('b0'));
  const { id } = await bench.call('startCampaign', { interval: '4s', reportEvery: '500ms', ...campaign });
  return {
    ...bench,
    ...viewOf(bench, id),
    id,
    settings,
    ...tapped,
  };
}

/** A campaign's figures, as a bench gives them. */
export function viewOf({ call, problems }, id = 1) {
  const total = async () => {
    const [rate] = (await call('campaign', { id })).totals;
    if (!rate) return undefined;
    const classes = Object.fromEntries(Object.entries(rate.classes).map(([name, { events }]) => [name, events]));
    expect(problems).toEqual([]);
    return { ...rate, seconds: 3600 * rate.deviceHours, classes };
  };
  return {
    total,
    finish: () => call('cancelCampaign', { id }).then(total),
    verdicts: async () => (await call('runs', { campaign: id })).runs.map(({ verdict }) => verdict).reverse(),
    events: async () => (await call('device', { id: 'b0', limit: 1000 })).events.reverse(),
    alerts: async () => (await call('alerts', {})).alerts.map(({ kind }) => kind).reverse(),
  };
}

/** Ends a daemon as a kill does: nothing more of it reaches the board, and the next has the store as it is now. */
export async function kill(bench) {
  const data = scratch();
  await sql`vacuum into ${join(data, 'bistd.sqlite')}`.execute(bench.controller.store.queue.db);
  // The dead daemon's runs are then orphans.
  const copy = await openStore(data);
  await copy.log.endOrphans(bench.clock.date(), () => false);
  await copy.close();
  bench.entry.cutOff = true;
  await bench.close();
  bench.entry.cutOff = false;
  return { ...bench, data };
}
