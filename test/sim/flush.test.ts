import { afterAll, expect, it } from 'vitest';
import { flushSignature } from '../../daemon/designs/workers/golden.js';
import { WorkerPool } from '../../daemon/designs/workers/pool.js';
import { boardSpec } from '../../daemon/fleet/board-spec.js';
import { Engine } from '../../firmware-models/engine/engine.js';
import { ENGINE_MODE } from '../../firmware-models/engine/register-map.js';
import { VirtualChip } from '../../sim/board/virtual-chip.js';
import { load } from '../support/designs.js';
import { example } from '../support/needs.js';

const design = load(example('alu.yaml'));
const pool = new WorkerPool();
afterAll(() => pool.stop());

function start(engine, mode, count) {
  Object.assign(engine, { mode, count }).hold.value = 0x1fn;
  engine.start();
}

it.each([1, 2000])('flushes %i patterns through the chains, whatever is wrong with the logic', async (patterns) => {
  const plain = new Engine(design.engine, { capture: () => {} });
  start(plain, ENGINE_MODE.BIST, patterns);
  while (plain.busy) plain.tick();

  const chip = new VirtualChip(boardSpec('dut', design, { inject: ['stuck:y0=1'] }));
  chip.engine.misr1.value = 5n;
  start(chip.engine, ENGINE_MODE.FLUSH, patterns);
  chip.advance(Infinity);

  expect({ misr1: chip.engine.misr1.value, misr2: chip.engine.misr2.value }).toEqual({
    misr1: 5n,
    misr2: plain.misr1.value,
  });
  expect(await flushSignature(pool, design, [{ seed: 0x1fn, patterns }])).toBe(plain.misr1.value);
});
