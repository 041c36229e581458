import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import type { VirtualInstrument } from '../../../sim/board/virtual-instrument.js';
import { listenFailure } from '../links/listen-failure.js';

/** Puts a virtual instrument on a loopback port. Port 0 takes any free one. */
export async function serveScpi(
  instrument: Pick<VirtualInstrument, 'execute'>,
  port: number,
  option = '--scpi',
): Promise<{ address: string; stop(): Promise<void> }> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, async (socket) => {
    sockets.add(socket);
    // A client that breaks its connection harms only itself, and `close` follows.
    socket.on('error', () => {});
    socket.once('close', () => sockets.delete(socket));
    try {
      for await (const line of createInterface({ input: socket })) {
        const answer = await instrument.execute(line);
        if (answer !== undefined) socket.write(`${answer}\n`);
      }
    } catch {
      // The client learns of the failure by losing its connection, as it would with a real instrument.
      socket.destroy();
    }
  });
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((error) => {
    throw listenFailure(error, 'the virtual instrument', port, `choose another with ${option}`);
  });
  return {
    address: `tcp://127.0.0.1:${(server.address() as AddressInfo).port}`,
    stop: async () => {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
