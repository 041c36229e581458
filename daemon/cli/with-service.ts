import { readConfig } from '../config/config.js';
import { connect } from '../connect.js';
import type { Service } from '../service.js';
import type { Globals } from './terminal.js';

export async function withService<T>({ data, config }: Globals, work: (service: Service) => Promise<T>): Promise<T> {
  const service = await connect(data, readConfig(config));
  try {
    return await work(service);
  } finally {
    await service.close();
  }
}
