/** The library. Everything exported here keeps working in every later release. */
import { type DesignOptions, readDesignSource } from '../sim/design/source.js';
import { readConfig } from './config/config.js';
import { connect } from './connect.js';
import type { RegisteredDesign } from './controller.js';
import type { DeviceStatus } from './fleet/fleet.js';
import { type FollowOptions, follow } from './service.js';
import type { RunRequest } from './sessions/request.js';
import type { Run, SoftError } from './sessions/run.js';
import type { RunFilter } from './store/run-log.js';

export { InputError } from '../sim/input/input-error.js';
export { BenchError } from './bench-error.js';
export type { DeviceStatus, RegisteredDesign, Run, RunRequest, SoftError };

export interface OpenOptions {
  /** The data folder, as `--data`. */
  data?: string;
  /** The configuration file, as `--config`. */
  config?: string;
}

export interface Bistd {
  /** Reads a design file or a bare netlist. Its `id` names it in requests. */
  loadDesign(path: string, options?: DesignOptions): Promise<RegisteredDesign>;
  /** Runs a test to its end. Bad input throws an InputError; a failure of the bench is the verdict `error`. */
  run(request: RunRequest, options?: FollowOptions): Promise<Run>;
  /** Newest first. */
  results(filter?: Omit<RunFilter, 'id'>): Promise<Run[]>;
  softErrors(runId: number): Promise<SoftError[]>;
  devices(): Promise<DeviceStatus[]>;
  close(): Promise<void>;
}

/** Works through the daemon that holds the data folder, or in this process if none does. */
export async function open({ data, config }: OpenOptions = {}): Promise<Bistd> {
  const service = await connect(data, readConfig(config));
  return {
    loadDesign: async (path, options) => service.addDesign(readDesignSource(path, options)),
    run: async (request, options) => follow(service, await service.start(request), options),
    results: (filter) => service.runs(filter),
    softErrors: (runId) => service.softErrors(runId),
    devices: () => service.devices(),
    close: () => service.close(),
  };
}
