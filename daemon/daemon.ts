import { type ApiServer, startApi } from './api/server.js';
import { type Config, DEFAULT_HTTP_PORT } from './config/config.js';
import { Controller } from './controller.js';
import { lockFolder } from './store/daemon-lock.js';

export interface Daemon {
  readonly controller: Controller;
  readonly url: string;
  /** Set when there is a broker for boards to reach. */
  readonly brokerUrl?: string;
  stop(): Promise<void>;
}

/** Takes the data folder, connects the configured devices, and serves the API. */
export async function startDaemon(data: string, config: Config): Promise<Daemon> {
  const lock = lockFolder(data);
  let controller: Controller | undefined;
  let api: ApiServer | undefined;
  const stop = async (): Promise<void> => {
    // Tests end first, so that commands which are following them get their last record.
    await controller?.endTests();
    await api?.stop();
    await controller?.close();
    lock.release();
  };
  try {
    controller = await Controller.open(data, config);
    const usesMqtt = config.mqtt || config.devices?.some(({ link }) => link === 'mqtt');
    const brokerUrl = usesMqtt ? await controller.fleet.switchboard.brokerUrl() : undefined;
    await controller.fleet.connectAll();
    api = await startApi(controller, config.http?.port ?? DEFAULT_HTTP_PORT);
    lock.publish({ url: api.url, pid: process.pid });
    return { controller, url: api.url, brokerUrl, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
