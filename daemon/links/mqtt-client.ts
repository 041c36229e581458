import { randomBytes } from 'node:crypto';
import mqtt, { type IClientOptions, type MqttClient } from 'mqtt';

/** The URL without its login, for messages and records. */
export function publicUrl(url: string): string {
  const { protocol, host, pathname } = new URL(url);
  return `${protocol}//${host}${pathname === '/' ? '' : pathname}`;
}

/** MQTT 3.1.1 with a clean session, so that no broker hands out old commands. It reconnects until it is ended. */
export function connectClient(url: string, options: IClientOptions = {}): MqttClient {
  const client = mqtt.connect(url, {
    protocolVersion: 4,
    clean: true,
    clientId: `bistd-${randomBytes(8).toString('hex')}`,
    keepalive: 10,
    connectTimeout: 5000,
    reconnectPeriod: 500,
    reconnectOnConnackError: true,
    resubscribe: false,
    ...options,
  });
  // Commands and reports are small and each waits for the last, so Nagle's algorithm would add 40 ms to every exchange.
  client.on('connect', () => (client.stream as { setNoDelay?(): void }).setNoDelay?.());
  return client;
}

export function describeClientError(error: Error & { code?: unknown }): string {
  return error.code === 'ECONNREFUSED' ? 'nothing listens there' : error.message || String(error.code);
}
