import { Pacer } from '../../base/pacer.js';
import type { Stretch } from '../../model/beam.js';
import type { BeamLog } from './beam-log.js';

/** Where a log's pages go: a store in this process, or a daemon's. */
export interface ImportTarget {
  begin(): Promise<number>;
  add(id: number, stretches: Stretch[]): Promise<unknown>;
  commit(id: number): Promise<unknown>;
  cancel(id: number): Promise<unknown>;
}

/** Imports all of a log that has been read, or none of it. With no target, it only goes through the log. */
export async function importLog(
  log: BeamLog,
  target: ImportTarget | undefined,
  { signal, onPage }: { signal?: AbortSignal; onPage?(): void } = {},
): Promise<void> {
  const pacer = new Pacer();
  const id = (await target?.begin()) as number;
  try {
    for (const page of log.pages()) {
      await target?.add(id, page);
      onPage?.();
      await pacer.giveWay();
      signal?.throwIfAborted();
    }
  } catch (error) {
    // If this fails too, the pages never show, and a later import drops them.
    await target?.cancel(id).catch(() => undefined);
    throw error;
  }
  await target?.commit(id);
}
