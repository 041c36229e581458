/** A simulator thread: it makes a virtual board for each order, and joins it to the order's port. */
import { closeSync, openSync, writeSync } from 'node:fs';
import { parentPort } from 'node:worker_threads';
import type { Engine } from '../../firmware-models/engine/engine.js';
import { VcdWriter } from '../../sim/board/vcd.js';
import { type BoardSpec, VirtualBoard } from '../../sim/board/virtual-board.js';
import { systemClock } from '../../sim/clock.js';
import type { BoardOrder } from '../links/simulator.js';

const FLUSH_CHARACTERS = 1 << 16;

function traceTo(path: string, spec: BoardSpec): { clock(engine: Engine): void; finish(engine: Engine): void } {
  const file = openSync(path, 'w');
  let pending = '';
  const writer = new VcdWriter(spec.engine, spec.clockMHz, (text) => {
    pending += text;
    if (pending.length < FLUSH_CHARACTERS) return;
    writeSync(file, pending);
    pending = '';
  });
  return {
    clock: (engine) => writer.clock(engine),
    finish: (engine) => {
      writer.finish(engine);
      writeSync(file, pending);
      closeSync(file);
    },
  };
}

parentPort?.on('message', async ({ spec, vcdPath, port }: BoardOrder) => {
  const trace = vcdPath === undefined ? undefined : traceTo(vcdPath, spec);
  const board = new VirtualBoard(spec, systemClock, (payload) => port.postMessage(Uint8Array.from(payload)), trace);
  await board.boot();
  port.on('message', (payload: Uint8Array | boolean | null) => {
    if (typeof payload === 'boolean') return payload ? void board.boot() : board.powerOff();
    if (payload) return void board.receive(payload);
    board.powerOff();
    trace?.finish(board.chip.engine);
    port.close();
  });
});
