import type { VirtualBoard } from '../../../../sim/board/virtual-board.js';
import { type ChamberOptions, VirtualChamber } from '../../../../sim/board/virtual-chamber.js';
import { systemClock } from '../../../../sim/clock.js';
import { serveScpi } from '../serve-scpi.js';

const FOLLOW_MS = 100;

/** Puts virtual boards in one virtual chamber, and its controller on a loopback port. */
export async function serveChamber(
  boards: readonly VirtualBoard[],
  options: ChamberOptions,
  port: number,
): Promise<{ chamber: VirtualChamber; address: string; stop(): Promise<void> }> {
  const chamber = new VirtualChamber(systemClock, options);
  let feltC = options.celsius;
  const follow = async (): Promise<void> => {
    const { celsius } = chamber;
    if (celsius === feltC) return;
    feltC = celsius;
    await Promise.all(boards.map((board) => board.setAmbient(celsius)));
  };
  const execute = async (line: string): Promise<string | undefined> => {
    await follow();
    return chamber.execute(line);
  };
  const server = await serveScpi({ execute }, port, '--chamber');
  const timer = setInterval(follow, FOLLOW_MS);
  const stop = (): Promise<void> => {
    clearInterval(timer);
    return server.stop();
  };
  return { chamber, address: server.address, stop };
}
