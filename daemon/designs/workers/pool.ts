import { availableParallelism } from 'node:os';
import { MessageChannel } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { InputError } from '../../../sim/input/input-error.js';
import { packageFile } from '../../base/package.js';
import type { TaskResult, Tasks } from './tasks.js';

/** A thread that has had no task for this long ends, and gives its memory back. */
const IDLE_MS = 60_000;

/** Runs the functions of tasks.ts on worker threads. Aborting a task ends its thread at once. */
export class WorkerPool {
  #threads: Piscina | undefined;
  #underway = 0;

  /** Whether a task is under way. */
  get busy(): boolean {
    return this.#underway > 0;
  }

  async run<Task extends keyof Tasks>(
    task: Task,
    input: Parameters<Tasks[Task]>[0],
    signal?: AbortSignal,
    onProgress?: Parameters<Tasks[Task]>[1],
  ): Promise<Awaited<ReturnType<Tasks[Task]>>> {
    this.#threads ??= new Piscina({
      filename: packageFile('dist/daemon/designs/workers/tasks.js'),
      minThreads: 0,
      maxThreads: availableParallelism(),
      idleTimeout: IDLE_MS,
      execArgv: [],
    });
    const channel = onProgress && new MessageChannel();
    channel?.port1.on('message', onProgress as (progress: unknown) => void);
    const port = channel?.port2;
    this.#underway++;
    const result: TaskResult<Awaited<ReturnType<Tasks[Task]>>> = await this.#threads
      .run({ task, input, port }, { signal, transferList: port && [port] })
      .catch((error) => Promise.reject(signal?.aborted ? signal.reason : error))
      .finally(() => {
        this.#underway--;
        channel?.port1.close();
        if (signal?.aborted && this.busy) this.#replaceThread();
      });
    if ('badInput' in result) throw new InputError(result.badInput);
    return result.value;
  }

  /** Piscina starts a thread only for a new task, so those that wait would be stranded once aborts have ended every thread. */
  #replaceThread(): void {
    // It fails only if the pool is stopped meanwhile.
    this.#threads?.run({ task: 'wake' }).catch(() => undefined);
  }

  async stop(): Promise<void> {
    const threads = this.#threads;
    this.#threads = undefined;
    await threads?.destroy();
  }
}
