/** The simulated fleet that stands in when no hardware is configured. */
import { setTimeout } from 'node:timers/promises';
import { readDesignSource } from '../sim/design/source.js';
import type { Config, DeviceConfig } from './config/config.js';
import type { Controller } from './controller.js';
import { packageFile } from './package.js';
import { follow } from './service.js';
import type { RunRequest } from './sessions/request.js';

const SEED = '0x9e3779b9';
const SOLVE_SECONDS = 0.5;
const REST_MS = 30_000;

function board(id: string, example: string, inject?: string[]): DeviceConfig {
  const simulate = { inject, beam: { strikesPerSecond: 1000 } };
  return { id, link: 'simulated', design: packageFile('examples', example), simulate };
}

export function hasHardware(config: Config): boolean {
  return Boolean(config.devices?.length || config.discover?.length || config.mqtt);
}

export function demoDevices(): DeviceConfig[] {
  return [
    board('sim-alu-1', 'alu.yaml'),
    board('sim-alu-2', 'alu.yaml', ['stuck:carry7=0']),
    board('sim-multiplier', 'multiplier.bench'),
    board('sim-core', 'core.bench'),
  ];
}

/** Gives each board a self-test, and then a soft-error test now and again, so that users' own tests find it free. */
export async function runDemo(controller: Controller, devices: DeviceConfig[], signal: AbortSignal): Promise<void> {
  const run = async (request: RunRequest): Promise<unknown> => follow(controller, await controller.start(request));
  const exercise = async ({ id: device, design }: DeviceConfig): Promise<void> => {
    await run({ kind: 'bist', device, seed: SEED, patterns: 1000 });
    const { id } = await controller.addDesign(readDesignSource(design as string));
    const { designHash, seeds, lambda } = await controller.solve(id, { seconds: SOLVE_SECONDS }, signal);
    const plan = { designHash, seeds: seeds.map(({ seed, dwell }) => ({ seed, dwell })), lambda: lambda?.value };
    for (;;) {
      await run({ kind: 'ser', device, plan, pairs: 100_000 });
      await setTimeout(REST_MS, undefined, { signal });
    }
  };
  await Promise.all(
    devices.map((device) => exercise(device).catch((error) => signal.aborted || Promise.reject(error))),
  );
}
