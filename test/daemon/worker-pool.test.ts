import { availableParallelism } from 'node:os';
import { expect, it, onTestFinished } from 'vitest';
import { WorkerPool } from '../../daemon/designs/workers/pool.js';
import { logicOf } from '../../sim/circuit/circuit.js';
import { referenceSignature } from '../../sim/design/reference-signature.js';
import { load } from '../support/designs.js';
import { example } from '../support/needs.js';

it('runs a waiting task after all its threads have ended with their aborted ones', async () => {
  const { circuit, engine } = load(example('alu.yaml'));
  const pool = new WorkerPool();
  onTestFinished(() => pool.stop());
  const jobOf = (patterns) => ({ logic: logicOf(circuit), engine, key: 'alu', sequence: [{ seed: 1n, patterns }] });
  const abort = new AbortController();
  const working = new Set();
  const endless = Array.from({ length: availableParallelism() }, (_, thread) =>
    pool.run('signature', jobOf(2 ** 32 - 1), abort.signal, () => working.add(thread)).catch(() => 'aborted'),
  );
  await expect.poll(() => working.size).toBe(endless.length);

  let signature;
  void pool.run('signature', jobOf(10)).then((value) => {
    signature = value;
  });
  abort.abort();
  expect(new Set(await Promise.all(endless))).toEqual(new Set(['aborted']));
  await expect.poll(() => signature).toBe(referenceSignature(circuit, engine, 1n, 10));
});
