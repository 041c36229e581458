/** The conditions of runs, as they are written and read. */
import { BenchError } from '../base/bench-error.js';
import { type Conditions, conditionsKey, conditionsText } from '../model/conditions.js';
import type { Tables } from './tables.js';
import type { WriteQueue } from './write-queue.js';

export class ConditionLog {
  constructor(private readonly queue: WriteQueue) {}

  /** Completes a run's conditions, once its board has answered. After that they cannot change. Returns whether the run is new to its board. */
  complete(runId: number, conditions: Conditions): Promise<boolean> {
    return this.queue.write(async (db) => {
      const run = await db.selectFrom('runs').select('conditions').where('id', '=', runId).executeTakeFirstOrThrow();
      const session = await db.selectFrom('sessions').select('run_id').where('run_id', '=', runId).executeTakeFirst();
      const before: Conditions = run.conditions === null ? conditions : JSON.parse(run.conditions);
      if (session && conditionsKey(before) !== conditionsKey(conditions))
        throw new BenchError('changed', `it now has ${conditionsText(conditions)}, not ${conditionsText(before)}`);
      await db
        .updateTable('runs')
        .set({ conditions: JSON.stringify(conditions) })
        .where('id', '=', runId)
        .execute();
      return session === undefined;
    });
  }
}

type Row = Pick<Tables['runs'], 'device' | 'conditions' | 'hardened'> & { hash: string | null };

/** A run whose board never answered has counted nothing, and goes with the supply of another of its board, or of its design. */
export function recordedConditions(runs: readonly Row[]): (run: Row) => Conditions {
  const keysOf = ({ hash, device }: Row): string[] => [`${hash} ${device}`, `${hash}`];
  const ownOf = ({ conditions }: Row): Conditions => JSON.parse(conditions ?? '{}');
  const answered = new Map<string, Row>();
  for (const run of runs) if (run.hardened !== null) for (const key of keysOf(run)) answered.set(key, run);
  return (run) => {
    if (run.hardened !== null || run.hash === null || run.conditions === null) return ownOf(run);
    const [ofBoard, ofDesign] = keysOf(run).map((key) => answered.get(key));
    return { supplyV: ownOf(ofBoard ?? ofDesign ?? run).supplyV, ...ownOf(run) };
  };
}
