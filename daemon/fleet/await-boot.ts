import type { BenchError } from '../bench-error.js';
import type { Boot, Device } from './device.js';

/**
 * Waits for a device's handshake. A board that is silent gets the whole of our patience, since it may be booting; a port
 * or broker that is not there, or the wrong board, fails at once.
 */
export function awaitBoot(device: Device, signal?: AbortSignal): Promise<Boot> {
  const { clock, pacing } = device.options;
  return new Promise((resolve, reject) => {
    const finish = (problem?: BenchError): void => {
      clock.clearTimeout(timer);
      device.off('change', check);
      signal?.removeEventListener('abort', check);
      if (problem) reject(problem);
      else resolve(device.boot as Boot);
    };
    const check = (): void => {
      if (signal?.aborted) finish(signal.reason);
      else if (device.state === 'online') finish();
      else if (device.problem && device.problem.reason !== 'silent') finish(device.problem);
    };
    const timer = clock.setTimeout(() => finish(device.silence()), pacing.patienceMs);
    device.on('change', check);
    signal?.addEventListener('abort', check);
    check();
  });
}

/** Waits until each device that is still connecting has answered, or failed to. */
export async function settle(devices: Device[]): Promise<void> {
  await Promise.allSettled(devices.filter(({ state }) => state === 'connecting').map((device) => awaitBoot(device)));
}

/** Waits for a board to come up after a reset or a power cycle, during which its port may go away too. False if it does not. */
export function awaitNewBoot(device: Device, formerBootId: number | undefined, signal?: AbortSignal): Promise<boolean> {
  const { clock, pacing } = device.options;
  return new Promise((resolve) => {
    const finish = (booted: boolean): void => {
      clock.clearTimeout(timer);
      device.off('change', check).off('message', check);
      signal?.removeEventListener('abort', check);
      resolve(booted);
    };
    const check = (): void => {
      const booted = device.state === 'online' && device.boot?.bootId !== formerBootId;
      if (booted || signal?.aborted) finish(booted);
    };
    const timer = clock.setTimeout(() => finish(false), pacing.patienceMs);
    device.on('change', check).on('message', check);
    signal?.addEventListener('abort', check);
    check();
  });
}
