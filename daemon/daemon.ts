import { randomBytes } from 'node:crypto';
import { metricsOf } from './api/metrics.js';
import { type ApiServer, startApi } from './api/server.js';
import { type Config, usesBroker } from './config/config.js';
import { isLoopback } from './config/schema.js';
import { Controller } from './controller.js';
import { lockFolder } from './store/daemon-lock.js';

export interface Daemon {
  readonly controller: Controller;
  readonly url: string;
  /** Set when there is a broker for boards to reach. */
  readonly brokerUrl?: string;
  stop(): Promise<void>;
}

/** Takes the data folder, connects the configured devices, and serves the API. `listen` is called before anything happens. */
export async function startDaemon(
  data: string,
  config: Config,
  listen?: (controller: Controller) => void,
): Promise<Daemon> {
  const lock = lockFolder(data);
  const servers: ApiServer[] = [];
  let controller: Controller | undefined;
  const stop = async (): Promise<void> => {
    // Tests end first, so that commands which are following them get their last record.
    await controller?.endTests();
    await Promise.all(servers.map((server) => server.stop()));
    await controller?.close();
    lock.release();
  };
  try {
    controller = await Controller.open(data, config);
    listen?.(controller);
    const { http = {} } = config;
    const [token, metrics] = [randomBytes(24).toString('hex'), metricsOf(controller)];
    await controller.serve();
    servers.push(await startApi(controller, http, token, metrics));
    // Commands on this machine need neither the certificate nor a route to the outer address.
    if (http.tls || !isLoopback(http.host))
      servers.push(await startApi(controller, { port: 0, tokens: http.tokens }, token, metrics));
    lock.publish({ url: servers[servers.length - 1].url, pid: process.pid, token });
    const brokerUrl = usesBroker(config) ? await controller.fleet.outfitter.switchboard.brokerUrl() : undefined;
    return { controller, url: servers[0].url, brokerUrl, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
