import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { clocksPerPair } from '../../firmware-models/engine/spec.js';
import { MODES, STATES, STATUSES } from '../../protocol/messages.js';
import { load } from '../support/designs.js';
import { simulatedBoards } from '../support/fleets.js';
import { CLOCK_HZ, scanBeam, slowAlu, tap } from '../support/upsets.js';
import { virtualBench } from '../support/virtual-time.js';

const INTERVAL_SECONDS = 4;
const REPORT_SECONDS = 0.5;
const SECONDS = 16;

/** Each field's width, and what writes it afresh on a board. A flip that is there for good lasts until then. */
const FIELDS = {
  bootId: [32, 'boot'],
  uptimeMs: [64, 'boot'],
  epoch: [64, 'session'],
  'reply.id': [32, 'message'],
  'reply.epoch': [64, 'message'],
  'reply.status': [4, 'message'],
  'report.sessionId': [64, 'session'],
  'report.sequence': [64, 'boot'],
  'report.state': [3, 'step'],
  'report.comparisons': [64, 'session'],
  'report.liveClocks': [64, 'session'],
  'report.softErrors': [64, 'session'],
  'report.step': [32, 'step'],
  'report.completed': [32, 'step'],
  'report.resetPair': [32, 'step'],
  'report.signature': [32, 'step'],
  'report.differs': [1, 'step'],
  'report.inService': [1, 'step'],
  'report.idleMs': [64, 'boot'],
  'report.supplyMa': [32, 'message'],
  'report.temperatures.0': [15, 'message'],
  'report.readBack.mode': [3, 'step'],
  'report.readBack.count': [32, 'step'],
  'report.records.0.number': [32, 'record'],
  'report.records.0.step': [32, 'record'],
  'report.records.0.pair': [32, 'record'],
  'report.records.0.syndrome': [32, 'record'],
  'report.records.0.uptimeMs': [64, 'record'],
};
const COUNTERS = ['uptimeMs', 'sequence', 'comparisons', 'liveClocks', 'softErrors', 'completed', 'idleMs'];
const ENUMS = { state: STATES, status: STATUSES, mode: MODES };

function scopeOf({ bootId, report }, scope) {
  const session = `${bootId} ${report?.sessionId}`;
  return {
    boot: bootId,
    session,
    step: `${session} ${report?.step}`,
    record: `${session} ${report?.records[0]?.number}`,
  }[scope];
}

/** Flips a bit of the next message that has the field. A counter that is flipped for good counts on from its false value. */
function flip({ alter, entry }, path, bit, lasts) {
  const [width, scope] = FIELDS[path];
  const keys = path.split('.');
  const name = keys.pop();
  const mask = 1n << BigInt(bit % width);
  const struck = {};
  alter((message) => {
    const holder = keys.reduce((within, key) => within?.[key], message);
    if (holder?.[name] === undefined || (!message.report && (lasts !== 'for good' || !struck.scope))) return;
    const value = holder[name];
    const number = BigInt(typeof value === 'string' ? ENUMS[name].indexOf(value) : value);
    const now = scopeOf(message, scope);
    if (struck.scope && (lasts === 'once' || (lasts === 'for good' && (!now || struck.scope !== now)))) return;
    struck.scope ??= now ?? 'message';
    struck.offset ??= (number ^ mask) - number;
    const counts = lasts === 'for good' && COUNTERS.includes(name);
    const flipped = counts ? BigInt.asUintN(width, number + struck.offset) : number ^ mask;
    const as = {
      string: () => ENUMS[name][flipped] ?? 'unspecified',
      bigint: () => flipped,
      boolean: () => flipped > 0n,
    };
    holder[name] = as[typeof value]?.() ?? Number(flipped);
    Object.assign(struck, { was: value, is: holder[name] });
  });
  // A board whose own ids are upset answers to the false ones.
  const unflipped = (id) => {
    if (id === struck.is && Number.isSafeInteger(id)) return struck.was;
    return id === struck.was ? struck.is % 2 ** 32 || 1 : id;
  };
  entry.incoming = (command) => {
    if (lasts !== 'for good') return command;
    if (name === 'bootId') command.bootId = unflipped(command.bootId);
    for (const action of name === 'sessionId' ? [command.poll, command.stop, command.start] : [])
      if (action) action.sessionId = unflipped(action.sessionId);
    return command;
  };
}

/** What docs/statistics.md says can go unseen: nothing, unless the board's log has held four records at once. */
function unseenErrors({ records, mostRecordsAtOnce }) {
  if (mostRecordsAtOnce < 4) return 0;
  const all = [...records.values()];
  const spans = all
    .slice(3)
    .flatMap((last, index) => (last.pair > all[index].pair ? [last.pair - all[index].pair] : []));
  const pairsInTwoReports = (2 * REPORT_SECONDS * CLOCK_HZ) / clocksPerPair(load(slowAlu()).engine);
  return 8 + 8 * (3 / Math.min(...spans)) * pairsInTwoReports;
}

/** One campaign, with a board for each flip. Gives each flip with the most by which its totals ever passed the truth. */
async function campaignWith(flips) {
  const devices = simulatedBoards(flips.length, slowAlu(), {}, (index) => ({
    simulate: scanBeam(flips[index].strikes),
  }));
  const { call, pass, clock, boards, problems } = await virtualBench({ devices, limits: { maxCurrent: '1A' } });
  const results = flips.map((drawn, index) => {
    const tapped = tap(boards.get(`b${index}`));
    clock.setTimeout(() => flip(tapped, drawn.path, drawn.bit, drawn.lasts), drawn.atMs);
    return { ...drawn, truth: tapped.truth, excessErrors: 0, excessSeconds: 0 };
  });
  const look = async () => {
    for (const { group, events, deviceHours, classes } of (await call('rates', { by: 'board' })).rates) {
      const result = results[group.slice(1)];
      result.seconds = 3600 * deviceHours;
      result.classes = Object.keys(classes);
      result.lostErrors = result.truth.errors - events;
      result.excessErrors = Math.max(result.excessErrors, -result.lostErrors);
      result.excessSeconds = Math.max(result.excessSeconds, result.seconds - result.truth.seconds);
    }
  };
  const { id } = await call('startCampaign', { interval: `${INTERVAL_SECONDS}s`, reportEvery: `${REPORT_SECONDS}s` });
  for (let seconds = 0; seconds < SECONDS; seconds += REPORT_SECONDS) await pass(1000 * REPORT_SECONDS).then(look);
  await call('cancelCampaign', { id }).then(look);
  for (const { device, verdict } of (await call('runs', { limit: 10_000 })).runs)
    results[device.slice(1)].verdict = verdict;
  expect(problems).toEqual([]);
  return results.map(({ truth, ...result }) => ({
    ...result,
    unseenErrors: unseenErrors(truth),
    lostSeconds: truth.seconds - result.seconds,
  }));
}

const SEED = Number(process.env.BISTD_FLIP_SEED ?? 14);
const FLIPS_EACH = Number(process.env.BISTD_FLIPS_EACH ?? 2);

function drawFlips(paths, lasts) {
  const circumstances = fc.record({
    // Low bits are the hard ones, since they give values that are nearly right.
    bit: fc.oneof(fc.nat(9), fc.nat(63)),
    atMs: fc.nat(9000),
    strikes: fc.constantFrom(1, 8),
  });
  const drawn = fc.sample(circumstances, { seed: SEED, numRuns: FLIPS_EACH * paths.length, unbiased: true });
  return drawn.map((each, index) => ({ ...each, lasts, path: paths[index % paths.length] }));
}

const passesTruth = ({ excessErrors, unseenErrors, excessSeconds }) =>
  excessErrors > unseenErrors || excessSeconds > 1e-6;
const isBlamed = ({ verdict, classes }) => verdict !== 'pass' || classes.length > 0;
/** Checks between intervals take the rest. */
const stoppedCounting = ({ seconds }) => seconds < 0.95 * SECONDS - INTERVAL_SECONDS - REPORT_SECONDS;

describe('one flipped bit in any field of any report', () => {
  it('changes no total and no verdict if it comes once', async () => {
    const results = await campaignWith(drawFlips(Object.keys(FIELDS), 'once'));
    expect(results.filter(passesTruth)).toEqual([]);
    expect(results.filter(isBlamed)).toEqual([]);
    expect(results.filter(({ lostErrors, lostSeconds }) => lostErrors > 0 || lostSeconds > 1e-6)).toEqual([]);
    expect(results.filter(stoppedCounting)).toEqual([]);
  });

  it('enters no total, and loses at most an interval, if it stays for good', async () => {
    const results = await campaignWith(drawFlips(Object.keys(FIELDS), 'for good'));
    expect(results.filter(passesTruth)).toEqual([]);
    expect(results.filter(isBlamed)).toEqual([]);
    expect(results.filter(stoppedCounting)).toEqual([]);
    expect(results.filter(({ lostSeconds }) => lostSeconds > 0).length).toBeGreaterThan(FLIPS_EACH);
  });

  it('enters no total if not even a reset clears it', async () => {
    const counters = ['comparisons', 'liveClocks', 'softErrors', 'completed'].map((name) => `report.${name}`);
    expect((await campaignWith(drawFlips(counters, 'for ever'))).filter(passesTruth)).toEqual([]);
  });
});
