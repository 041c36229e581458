/** Ref: SCPI 1999.0, volume 2, section 21.8 (the error queue); IEEE 488.2, section 10.3 (*CLS). */
import { once } from 'node:events';
import { connect } from 'node:net';
import { systemClock, within } from '../../sim/clock.js';
import { quote } from '../../sim/input/input-error.js';
import { BenchError } from '../bench-error.js';
import type { BytePort, BytePortEvents } from '../links/serial-port.js';
import { parseScpiAddress } from './settings.js';
import { Turns } from './turns.js';

export const INSTRUMENT_TIMEOUT_MS = 5000;
/** Many instruments take one client, so a connection is given up soon after its last use. */
const IDLE_MS = 1000;
const MAX_LINE = 4096;

async function openPort(address: string, events: BytePortEvents): Promise<BytePort> {
  const where = parseScpiAddress(address);
  if ('path' in where) return (await import('../links/serial-port.js')).openSerialPort(where.path, where.baud, events);
  const socket = connect({ ...where, noDelay: true });
  socket
    .on('data', events.data)
    .on('error', () => {})
    .on('close', () => events.closed('it closed the connection'));
  await once(socket, 'connect', { signal: AbortSignal.timeout(INSTRUMENT_TIMEOUT_MS) }).catch((error) => {
    socket.destroy();
    throw error;
  });
  return { write: (bytes) => void socket.write(bytes), close: async () => void socket.destroy() };
}

/** One instrument, which may serve several boards. */
export class ScpiInstrument {
  readonly #turns = new Turns();
  #port: BytePort | undefined;
  #idle: NodeJS.Timeout | undefined;
  #waiting: ((line: string | Error) => void) | undefined;

  constructor(private readonly address: string) {}

  /** Sends a command, and fails if it leaves anything in the error queue. */
  async command(command: string, errorQuery: string): Promise<void> {
    const answer = await this.#exchange(`*CLS\n${command}\n${errorQuery}`);
    if (!/^\s*[+-]?0\s*(,|$)/.test(answer)) throw this.fault(`${quote(command)} gave the error ${quote(answer)}`);
  }

  async number(query: string): Promise<number> {
    const answer = await this.#exchange(query);
    const value = Number.parseFloat(answer);
    if (Number.isNaN(value)) throw this.fault(`${quote(query)} was answered ${quote(answer)}, which is no number`);
    return value;
  }

  fault(cause: string): BenchError {
    return new BenchError('instrument', `the instrument at ${this.address}: ${cause}`);
  }

  async close(): Promise<void> {
    clearTimeout(this.#idle);
    const port = this.#port;
    this.#port = undefined;
    await port?.close();
  }

  /** After any failure the connection is dropped, so that a late answer is not taken for the next one. */
  #exchange(lines: string): Promise<string> {
    return this.#turns.take('', async () => {
      clearTimeout(this.#idle);
      try {
        this.#port ??= await this.#open();
        const answered = new Promise<string | Error>((resolve) => {
          this.#waiting = resolve;
        });
        this.#port.write(Buffer.from(`${lines}\n`));
        const answer = await within(systemClock, INSTRUMENT_TIMEOUT_MS, answered);
        if (typeof answer !== 'string')
          throw answer ?? new Error(`no answer to ${quote(lines.split('\n').at(-1) as string)}`);
        this.#idle = setTimeout(() => void this.#turns.take('', () => this.close()), IDLE_MS);
        return answer;
      } catch (error) {
        await this.close();
        throw this.fault((error as Error).message);
      }
    });
  }

  async #open(): Promise<BytePort> {
    let received = '';
    const port: BytePort = await openPort(this.address, {
      data: (bytes) => {
        const lines = (received + Buffer.from(bytes).toString('latin1')).split(/\r\n?|\n/);
        received = (lines.pop() as string).slice(-MAX_LINE);
        for (const line of lines) if (line.trim() !== '') this.#waiting?.(line.trim());
      },
      closed: (cause) => {
        if (!this.#port || this.#port !== port) return;
        this.#port = undefined;
        this.#waiting?.(new Error(cause));
      },
    });
    return port;
  }
}
