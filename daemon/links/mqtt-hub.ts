import type { MqttClient } from 'mqtt';
import { decodePresence } from '../../protocol/codec.js';
import { MAX_PAYLOAD_BYTES } from '../../protocol/framing.js';
import { topicOf } from '../../protocol/topics.js';
import type { Connection, Link, LinkEvents } from './link.js';
import { connectClient, describeClientError, publicUrl } from './mqtt-client.js';

/** The controller's one connection to a broker, shared by the links of all boards there. */
export class MqttHub {
  #client: MqttClient | undefined;
  readonly #listeners = new Map<string, LinkEvents>();
  /** What each board last said on its state topic. */
  readonly #online = new Map<string, boolean | undefined>();
  /** Settles when the attempt to connect that is under way does; holds the cause if that failed. */
  #attempt: Promise<string | undefined> = Promise.resolve(undefined);

  constructor(
    private readonly url: string,
    private readonly prefix: string,
  ) {}

  link(deviceId: string): Link {
    return { address: `${publicUrl(this.url)}/${deviceId}`, open: (events) => this.#open(deviceId, events) };
  }

  async stop(): Promise<void> {
    this.#listeners.clear();
    await this.#client?.endAsync(true);
  }

  #connect(): MqttClient {
    const client = connectClient(this.url);
    let cause = 'the connection was closed';
    let settle: (cause?: string) => void;
    const expectAttempt = (): void => {
      this.#attempt = new Promise((resolve) => {
        settle = resolve;
      });
    };
    expectAttempt();
    client.on('reconnect', expectAttempt);
    client.on('connect', () => settle());
    client.on('error', (error) => {
      cause = describeClientError(error);
    });
    client.on('close', () => {
      const message = `no connection to the broker ${publicUrl(this.url)}: ${cause}`;
      settle(message);
      this.#attempt = Promise.resolve(message);
      for (const id of [...this.#listeners.keys()]) this.#drop(id, message);
    });
    client.on('message', (topic, payload, { retain }) => this.#deliver(topic, payload, retain));
    return client;
  }

  #deliver(topic: string, payload: Buffer, retained: boolean): void {
    const [id, channel] = topic.split('/').slice(-2);
    if (channel === 'up' && !retained && payload.length <= MAX_PAYLOAD_BYTES) this.#listeners.get(id)?.payload(payload);
    if (channel !== 'state') return;
    const online = decodePresence(payload);
    this.#online.set(id, online);
    // A retained will may be older than the board's present connection, so only a fresh one closes the link.
    if (online === false && !retained) this.#drop(id, `${id} has left the broker`);
  }

  #drop(id: string, cause: string): void {
    const events = this.#listeners.get(id);
    this.#listeners.delete(id);
    events?.closed(cause);
  }

  async #open(id: string, events: LinkEvents): Promise<Connection> {
    this.#client ??= this.#connect();
    const client = this.#client;
    const failure = await this.#attempt;
    if (failure) throw new Error(failure);
    await client.subscribeAsync([topicOf(this.prefix, id, 'up'), topicOf(this.prefix, id, 'state')], { qos: 1 });
    this.#listeners.set(id, events);
    const down = topicOf(this.prefix, id, 'down');
    return {
      send: (payload) => {
        if (client.connected) client.publish(down, Buffer.from(payload), { qos: 1 }, () => {});
      },
      close: async () => {
        if (this.#listeners.get(id) === events) this.#listeners.delete(id);
      },
      announced: () => this.#online.get(id) === true,
      hint: () => {
        if (this.#online.get(id)) return undefined;
        return this.#online.has(id)
          ? 'it has left the broker'
          : `no board has announced itself as ${id} on this broker`;
      },
    };
  }
}
