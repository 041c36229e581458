import { clocksPerPair } from '../../firmware-models/engine/spec.js';
import type { Identity } from '../../protocol/messages.js';
import { logicOf } from '../../sim/circuit/circuit.js';
import type { Design } from '../../sim/design/design.js';
import { lengthOf } from '../../sim/design/sequence.js';
import { BenchError } from '../bench-error.js';
import { awaitBoot } from '../fleet/await-boot.js';
import { type Boot, type Device, wrongDesign } from '../fleet/device.js';
import type { RunLog } from '../store/run-log.js';
import type { WorkerPool } from '../workers/pool.js';
import { bistMachine } from './bist-machine.js';
import { BoardBench } from './board-bench.js';
import { type Diagnosis, diagnose } from './diagnose.js';
import { Lease } from './lease.js';
import { type RunRequest, sequenceFor } from './request.js';
import type { Progress } from './run.js';
import { SerAudit } from './ser-audit.js';
import { serMachine } from './ser-machine.js';
import { type Outcome, runSession } from './session.js';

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
  for (const mode of request.kind === 'ser' ? (['bist', 'twin'] as const) : (['bist'] as const)) {
    if (!identity.modes.includes(mode)) throw new BenchError('protocol', `${device.name} has no ${mode} mode`);
  }
  if (identity.clockKhz === 0) throw new BenchError('protocol', `${device.name} gives no clock, so no live time`);
  if (device.holder) throw new BenchError('busy', `${device.name} is running another test`);
}

/** An interval lasts about a second on the board. */
function serPlan(design: Design, { clockKhz }: Identity, asked?: number): { intervalPairs: number; stride: number } {
  const pairsPerSecond = (clockKhz * 1000) / clocksPerPair(design.engine.chainLength);
  return {
    intervalPairs: asked ?? Math.min(Math.ceil(pairsPerSecond), 2 ** 24),
    stride: Math.ceil((pairsPerSecond * design.circuit.ops.length) / AUDIT_GATES_PER_SECOND),
  };
}

/** Takes a device through one test, committing counts as they come, and leaves the board as it found it. */
export async function conduct({
  runId,
  request,
  design,
  device,
  log,
  pool,
  signal,
  progress,
}: Conduct): Promise<Outcome<object>> {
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
  const bench = new BoardBench(design, sequence, lease, pool);
  const ended = new AbortController();
  const onStage = (stage: string): void => {
    progress.stage = stage;
  };

  lease.open();
  try {
    if (request.kind === 'bist') {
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
    const { intervalPairs, stride } = serPlan(design, boot.identity, request.intervalPairs);
    const input = { bench, audit: new SerAudit(bench, stride, ended.signal), pairs: request.pairs, intervalPairs };
    return await runSession(serMachine, input, { clock, signal, onStage });
  } finally {
    ended.abort();
    await lease.close();
  }
}
