import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { BenchError } from '../bench-error.js';
import { request } from '../links/http-request.js';
import { INSTRUMENT_TIMEOUT_MS, type ScpiInstrument } from './scpi.js';
import type { BenchSettings } from './settings.js';
import type { Turns } from './turns.js';

export type PowerSwitch = (on: boolean) => Promise<void>;

type Settings = NonNullable<BenchSettings['power']>;

async function overHttp({ method, ...urls }: NonNullable<Settings['http']>, state: 'on' | 'off'): Promise<void> {
  const { ok, status } = await request(urls[state], { method: method.toUpperCase() });
  if (!ok) throw new Error(`${new URL(urls[state]).host} answered ${status}`);
}

async function overMqtt(settings: NonNullable<Settings['mqtt']>, state: 'on' | 'off'): Promise<void> {
  const client = (await import('../links/mqtt-client.js')).connectClient(settings.url, { reconnectPeriod: 0 });
  const signal = AbortSignal.timeout(INSTRUMENT_TIMEOUT_MS);
  try {
    await once(client as never, 'connect', { signal });
    await Promise.race([
      client.publishAsync(settings.topic, settings[state], { qos: 1 }),
      once(signal, 'abort').then(() => signal.throwIfAborted()),
    ]);
  } finally {
    await client.on('error', () => {}).endAsync(true);
  }
}

/** Commands to one switch go one at a time, whichever of its boards they are for. */
export function powerSwitch(
  { scpi, http, mqtt, command }: Settings,
  instrumentAt: (address: string) => ScpiInstrument,
  turns: Turns,
): PowerSwitch {
  const key = scpi?.address ?? (http && new URL(http.on).host) ?? mqtt?.url ?? String(command?.on[0]);
  return (on) =>
    turns.take(key, async () => {
      const state = on ? 'on' : 'off';
      try {
        if (scpi) await instrumentAt(scpi.address).command(scpi[state], scpi.errors);
        if (http) await overHttp(http, state);
        if (mqtt) await overMqtt(mqtt, state);
        if (command)
          await promisify(execFile)(command[state][0], command[state].slice(1), { timeout: 6 * INSTRUMENT_TIMEOUT_MS });
      } catch (error) {
        // A command's arguments may hold a password, and its message repeats them.
        const { code, message } = error as NodeJS.ErrnoException;
        throw new BenchError(
          'instrument',
          `cannot switch the power ${state}: ${command ? `${command[state][0]} ended with ${code}` : message}`,
        );
      }
    });
}
