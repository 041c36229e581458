import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { Aedes } from 'aedes';
import { listenFailure } from './listen-failure.js';

export interface Broker {
  readonly url: string;
  stop(): Promise<void>;
}

/** The embedded MQTT 3.1.1 broker, on loopback. Port 0 takes any free port. */
export async function startBroker(port: number): Promise<Broker> {
  const aedes = await Aedes.createBroker();
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
    aedes.handle(socket);
  });
  const stop = async (): Promise<void> => {
    const closed = new Promise((resolve) => server.close(resolve));
    await new Promise<void>((resolve) => aedes.close(resolve));
    for (const socket of sockets) socket.destroy();
    await closed;
  };
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
  } catch (error) {
    await stop();
    throw listenFailure(error, 'the MQTT broker', port, 'set mqtt.port, or mqtt.url to use the broker that is there');
  }
  return { url: `mqtt://127.0.0.1:${(server.address() as AddressInfo).port}`, stop };
}
