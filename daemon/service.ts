import type { Controller } from './controller.js';
import type { RunRequest } from './sessions/request.js';
import type { Progress, Run } from './sessions/run.js';

/** What commands and the library need: a controller in this process, or the daemon's through its API. */
export type Service = Pick<
  Controller,
  'addDesign' | 'devices' | 'run' | 'runs' | 'softErrors' | 'diagnoseOffline' | 'harden' | 'solve' | 'cancel' | 'close'
> & {
  start(request: RunRequest): Promise<Run>;
};

export interface FollowOptions {
  /** Aborting it cancels the test. The record, with the counts so far, is still returned. */
  signal?: AbortSignal;
  onProgress?(progress: Progress, run: Run): void;
}

const FOLLOW_MS = 250;

/** Waits for a run to end. */
export async function follow(service: Service, started: Run, { signal, onProgress }: FollowOptions = {}): Promise<Run> {
  let run = started;
  while (run.verdict === null) {
    run = await (signal?.aborted ? service.cancel(run.id) : service.run(run.id, FOLLOW_MS));
    if (run.progress) onProgress?.(run.progress, run);
  }
  return run;
}
