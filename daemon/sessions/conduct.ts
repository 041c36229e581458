import type { InputFrom } from 'xstate';
import { clocksPerPair } from '../../firmware-models/engine/spec.js';
import { type Identity, MAX_STEP_COUNT, type Mode } from '../../protocol/messages.js';
import { logicOf } from '../../sim/circuit/circuit.js';
import type { Design } from '../../sim/design/design.js';
import { lengthOf, type Range } from '../../sim/design/sequence.js';
import { BenchError } from '../bench-error.js';
import { awaitBoot } from '../fleet/await-boot.js';
import { type Boot, type Device, wrongDesign } from '../fleet/device.js';
import type { RunLog } from '../store/run-log.js';
import type { WorkerPool } from '../workers/pool.js';
import { bistMachine } from './bist-machine.js';
import { BoardBench } from './board-bench.js';
import { type Diagnosis, diagnose } from './diagnose.js';
import { Dwell } from './dwell.js';
import { Lease } from './lease.js';
import { type RequestOf, type RunRequest, sequenceFor } from './request.js';
import type { Progress } from './run.js';
import { SerAudit } from './ser-audit.js';
import { serMachine } from './ser-machine.js';
import { type Outcome, runSession } from './session.js';
import { TargetedBench } from './targeted-bench.js';

export interface Conduct {
  runId: number;
  request: RunRequest;
  design: Design;
  device: Device;
  log: RunLog;
  pool: WorkerPool;
  signal: AbortSignal;
  /** Kept up to date while the test runs. */
  progress: Progress;
}

/** The share of one core's simulation that the golden signatures of one board may take. */
const AUDIT_GATES_PER_SECOND = 2e10;

function checkBoard(device: Device, boot: Boot, design: Design, request: RunRequest): void {
  const { identity } = boot;
  if (identity.designHash !== design.hash) throw wrongDesign(boot, design);
  for (const mode of [
    'bist',
    ...(request.kind === 'ser' ? [request.perClock ? 'per-clock' : request.plan ? 'targeted' : 'twin'] : []),
  ] as Mode[]) {
    if (!identity.modes.includes(mode)) throw new BenchError('protocol', `${device.name} has no ${mode} mode`);
  }
  if (identity.clockKhz === 0) throw new BenchError('protocol', `${device.name} gives no clock, so no live time`);
  if (device.holder) throw new BenchError('busy', `${device.name} is running another test`);
}

/** An interval lasts about a second on the board. */
function serInput(
  { design, pool }: Conduct,
  request: RequestOf<'ser'>,
  { clockKhz }: Identity,
  lease: Lease,
  ended: AbortSignal,
): InputFrom<typeof serMachine> {
  const { pairs, plan, perClock = false } = request;
  const pairsPerSecond = (clockKhz * 1000) / (perClock ? 1 : clocksPerPair(design.engine.chainLength));
  const intervalPairs = request.intervalPairs ?? Math.min(Math.ceil(pairsPerSecond), MAX_STEP_COUNT);
  const dwell = plan && new Dwell(plan, pairs, intervalPairs);
  const bench = dwell
    ? new TargetedBench(design, dwell, perClock, lease, pool)
    : new BoardBench(design, sequenceFor(request), lease, pool);
  const stride = dwell ? 1 : Math.ceil((pairsPerSecond * design.circuit.ops.length) / AUDIT_GATES_PER_SECOND);
  const intervalAt = (first: number): Range =>
    dwell?.at(first) ?? { first, count: Math.min(intervalPairs, pairs - first) };
  return { bench, audit: new SerAudit(bench, stride, ended), pairs, intervalPairs, intervalAt };
}

/** Takes a device through one test, committing counts as they come, and leaves the board as it found it. */
export async function conduct(test: Conduct): Promise<Outcome<object>> {
  const { runId, request, design, device, log, pool, signal, progress } = test;
  const { clock } = device.options;
  const sequence = sequenceFor(request);
  const boot = await awaitBoot(device, signal);
  await log.identify(runId, boot);
  checkBoard(device, boot, design, request);

  let comparisons = 0;
  const lease = new Lease(device, boot, {
    commit: async (report, fresh, { origin, uptimeMs }) => {
      progress.done = request.kind === 'ser' ? report.comparisons : origin + report.completed;
      if (report.comparisons === comparisons && fresh.length === 0) return;
      comparisons = report.comparisons;
      const nowMs = clock.date();
      const errors = fresh.map(({ number, pair, syndrome, uptimeMs: loggedMs }) => ({
        number,
        pair: origin + pair,
        syndrome,
        atMs: nowMs - (uptimeMs - loggedMs),
      }));
      await log.count(runId, boot, report, errors, nowMs);
    },
  });

  const ended = new AbortController();
  const onStage = (stage: string): void => {
    progress.stage = stage;
  };

  lease.open();
  try {
    if (request.kind === 'bist') {
      const bench = new BoardBench(design, sequence, lease, pool);
      const all = { first: 0, count: lengthOf(sequence) };
      const subject = { logic: logicOf(design.circuit), engine: design.engine, sequence };
      const locate = (firstFailing: number, stop: AbortSignal): Promise<Diagnosis> =>
        diagnose(
          bench,
          design.circuit,
          firstFailing,
          (observations) => pool.run('rankFaults', { ...subject, observations }, stop),
          stop,
        );
      return await runSession(
        bistMachine,
        { bench, all, diagnose: request.diagnose ? locate : undefined },
        { clock, signal, onStage },
      );
    }
    const input = serInput(test, request, boot.identity, lease, ended.signal);
    return await runSession(serMachine, input, { clock, signal, onStage });
  } finally {
    ended.abort();
    await lease.close();
  }
}
