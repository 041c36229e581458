import { EventEmitter } from 'node:events';
import { writeFileSync } from 'node:fs';
import { type Clock, MAX_DELAY_MS, systemClock, within } from '../sim/clock.js';
import { type Design, type DesignSummary, summarize } from '../sim/design/design.js';
import { lengthOf } from '../sim/design/sequence.js';
import type { DesignSource } from '../sim/design/source.js';
import { atPath, InputError } from '../sim/input/input-error.js';
import { DURATION, parseQuantity } from '../sim/input/quantity.js';
import { validate } from '../sim/input/schema.js';
import type { Site } from '../sim/physics/sites.js';
import { asBenchError, BenchError } from './bench-error.js';
import type { Config } from './config/config.js';
import { settle } from './fleet/await-boot.js';
import { DesignRegistry } from './fleet/design-registry.js';
import { type DeviceStatus, Fleet, type Loan, PRIVATE_BOARD_ID } from './fleet/fleet.js';
import { type Conduct, conduct } from './sessions/conduct.js';
import type { Diagnosis } from './sessions/diagnose.js';
import { type RunRequest, runRequestSchema, sequenceFor, subjectFor } from './sessions/request.js';
import type { Progress, Run, SoftError } from './sessions/run.js';
import type { Outcome } from './sessions/session.js';
import type { SerPlan } from './solver/ser-plan.js';
import type { SolveProgress } from './solver/solve.js';
import type { RunFilter } from './store/run-log.js';
import { openStore, type Store } from './store/store.js';
import { type Hardening, type SolveRequest, Studies, solveRequestSchema } from './studies.js';
import { WorkerPool } from './workers/pool.js';

export type RegisteredDesign = DesignSummary & { id: string };

interface ActiveRun {
  progress: Progress;
  abort: AbortController;
  ended: Promise<void>;
}

export class NotFoundError extends InputError {}

/** Runs tests on devices and records them. The daemon is one of these behind an API; a lone command has its own. */
export class Controller extends EventEmitter<{ ended: [Run] }> {
  readonly fleet: Fleet;
  readonly studies: Studies;
  readonly #pool = new WorkerPool();
  readonly #designs: DesignRegistry;
  readonly #active = new Map<number, ActiveRun>();
  #closed = false;

  private constructor(
    readonly store: Store,
    config: Config,
    private readonly clock: Clock,
  ) {
    super();
    this.#designs = new DesignRegistry(store.designs, this.#pool);
    this.studies = new Studies(this.#designs, store.designs, this.#pool);
    this.fleet = new Fleet(config, this.#designs, clock);
  }

  static async open(data: string, config: Config = {}, clock: Clock = systemClock): Promise<Controller> {
    const store = await openStore(data);
    await store.runs.endOrphans(clock.date());
    return new Controller(store, config, clock);
  }

  async addDesign(source: DesignSource): Promise<RegisteredDesign> {
    const { id, design } = await this.#designs.add(source);
    return { id, ...summarize(design) };
  }

  /** The configured devices, once each has answered or failed to. */
  async devices(): Promise<DeviceStatus[]> {
    await settle(await this.fleet.connectAll());
    return this.fleet.statuses();
  }

  /** Starts a test, and returns its record so far. Bad input throws; whatever else goes wrong is in the record. */
  async start(given: RunRequest, vcdPath?: string): Promise<Run> {
    const request = validate(runRequestSchema, given);
    if (vcdPath !== undefined) {
      if (request.device) throw new InputError('waveforms come from the simulator, so --vcd cannot go with --device');
      atPath(vcdPath, () => writeFileSync(vcdPath, ''));
    }
    let loan = request.device ? await this.fleet.borrow(request.device) : undefined;
    try {
      const designId = request.design ?? loan?.designId;
      if (!designId) throw new InputError('the test needs a design, and its device is configured with none');
      const design = await this.#designs.get(designId);
      if (this.#closed) throw new BenchError('cancelled', 'bistd is stopping');
      const address = loan?.device.options.link.address ?? PRIVATE_BOARD_ID;
      // An address may hold a password, which must not reach the record.
      const settings = { ...request, device: request.device?.includes('://') ? address : request.device };
      const entry = {
        designId,
        device: loan?.device.name ?? PRIVATE_BOARD_ID,
        address,
        simulated: loan?.simulated ?? true,
      };
      const runId = await this.store.runs.begin({ ...entry, request: settings }, this.clock.date());
      let subject: Design;
      try {
        subject = subjectFor(request, design);
        loan ??= this.fleet.simulate(design, request.simulate, vcdPath);
      } catch (error) {
        await this.store.runs.end(runId, failedWith(error), this.clock.date());
        throw error;
      }
      this.#launch({ runId, request, design: subject }, loan);
      loan = undefined;
      return await this.run(runId);
    } finally {
      await loan?.giveBack();
    }
  }

  /** A run's record. With `waitMs`, a run that is under way gets that long to end first. */
  async run(id: number, waitMs = 0): Promise<Run> {
    const active = this.#active.get(id);
    if (active && waitMs > 0) {
      await within(this.clock, waitMs, active.ended);
    }
    const [run] = await this.runs({ id });
    if (!run) throw new NotFoundError(`there is no run ${id}`);
    return run;
  }

  async runs(filter?: RunFilter): Promise<Run[]> {
    const runs = await this.store.runs.list(filter);
    return runs.map((run) => {
      const progress = run.verdict === null && this.#active.get(run.id)?.progress;
      return progress ? { ...run, progress: { ...progress } } : run;
    });
  }

  async softErrors(id: number): Promise<SoftError[]> {
    await this.run(id);
    return this.store.runs.softErrors(id);
  }

  /** The faults that give a failed run's signature. The board is not asked anything. */
  async diagnoseOffline(id: number): Promise<Diagnosis> {
    return this.studies.diagnose(await this.run(id));
  }

  async harden(id: number, sites?: Site<string>[]): Promise<Hardening> {
    return this.studies.harden(await this.run(id), await this.softErrors(id), sites);
  }

  solve(
    designId: string,
    request: SolveRequest,
    signal?: AbortSignal,
    onProgress?: (progress: SolveProgress) => void,
  ): Promise<SerPlan> {
    return this.studies.solve(designId, validate(solveRequestSchema, request), signal, onProgress);
  }

  /** Ends a run early, keeping its counts. A run that has ended stays as it is. */
  async cancel(id: number): Promise<Run> {
    const active = this.#active.get(id);
    active?.abort.abort(new BenchError('cancelled', 'the test was cancelled'));
    await active?.ended;
    const run = await this.run(id);
    if (run.verdict === null) throw new BenchError('busy', `run ${id} belongs to another process; stop it there`);
    return run;
  }

  /** Cancels every test, and starts no more. */
  async endTests(): Promise<void> {
    this.#closed = true;
    const active = [...this.#active.values()];
    for (const { abort } of active) abort.abort(new BenchError('cancelled', 'bistd was stopped'));
    await Promise.allSettled(active.map(({ ended }) => ended));
  }

  async close(): Promise<void> {
    await this.endTests();
    await Promise.all([this.fleet.stop(), this.#pool.stop()]);
    await this.store.close();
  }

  #launch(test: Pick<Conduct, 'runId' | 'request' | 'design'>, loan: Loan): void {
    const { runId, request } = test;
    const { clock } = this;
    const abort = new AbortController();
    const progress = {
      stage: 'connecting',
      done: 0,
      total: request.kind === 'ser' ? request.pairs : lengthOf(sequenceFor(request)),
    };

    let timer: unknown;
    const expireIn = (ms: number): void => {
      const expire = (): void =>
        abort.abort(new BenchError('timeout', `the test did not end within ${request.timeout}`));
      timer = clock.setTimeout(ms > MAX_DELAY_MS ? () => expireIn(ms - MAX_DELAY_MS) : expire, ms);
    };
    if (request.timeout) expireIn(parseQuantity(request.timeout, DURATION));

    const bench = { device: loan.device, log: this.store.runs, pool: this.#pool, signal: abort.signal, progress };
    const ended = (async (): Promise<void> => {
      const outcome = await conduct({ ...test, ...bench }).catch(failedWith);
      clock.clearTimeout(timer);
      await loan.giveBack();
      await this.store.runs.end(runId, outcome, clock.date());
      this.#active.delete(runId);
      if (this.listenerCount('ended') > 0) this.emit('ended', await this.run(runId));
    })();
    // If the store cannot take the ending, the run stays active, and whoever waits for it gets that error.
    ended.catch(() => {});
    this.#active.set(runId, { progress, abort, ended });
  }
}

function failedWith(error: unknown): Outcome<object> {
  return { verdict: 'error', error: asBenchError(error), findings: {} };
}
