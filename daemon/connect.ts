import { type Config, dataFolder } from './config/config.js';
import type { Service } from './service.js';
import { findDaemon } from './store/daemon-lock.js';

/** The daemon that holds the data folder, or else a controller of our own. */
export async function connect(data: string | undefined, config: Config): Promise<Service> {
  const folder = dataFolder(data, config);
  const daemon = findDaemon(folder);
  if (daemon) return new (await import('./api/client.js')).ApiClient(daemon.url);
  return (await import('./controller.js')).Controller.open(folder, config);
}
