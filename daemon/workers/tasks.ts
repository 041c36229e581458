/** The work that must stay off the event loop. Arguments and results cross threads, so they are plain data. */
import type { EngineSpec } from '../../firmware-models/engine/spec.js';
import type { Logic } from '../../sim/circuit/circuit.js';
import { compileDesign } from '../../sim/design/design.js';
import { referenceSignature } from '../../sim/design/reference-signature.js';
import { InputError } from '../../sim/input/input-error.js';

const tasks = {
  compile: compileDesign,
  signature: (job: { logic: Logic; engine: EngineSpec; seed: bigint; patterns: number }): bigint =>
    referenceSignature(job.logic, job.engine, job.seed, job.patterns),
};

export type Tasks = typeof tasks;
/** An error loses its class on the way to another thread, so bad input travels as a result. */
export type TaskResult<T> = { value: T } | { badInput: string };

export default async function runTask(job: { task: keyof Tasks; input: never }): Promise<TaskResult<unknown>> {
  try {
    return { value: await tasks[job.task](job.input) };
  } catch (error) {
    if (error instanceof InputError) return { badInput: error.message };
    throw error;
  }
}
