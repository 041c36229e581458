import { DEFAULT_TOPIC_PREFIX } from '../../protocol/topics.js';
import type { Clock } from '../../sim/clock.js';
import type { Address } from './address.js';
import type { Broker } from './broker.js';
import type { Link } from './link.js';
import type { MqttHub } from './mqtt-hub.js';

export interface MqttSettings {
  /** An external broker. Without it, the embedded one listens on `port`. */
  url?: string;
  port?: number;
  prefix?: string;
}

export const DEFAULT_MQTT_PORT = 1883;

/** Turns addresses into links, and owns the brokers and clients that they share. Each is loaded at its first use. */
export class Switchboard {
  readonly #hubs = new Map<string, MqttHub>();
  #broker: Promise<Broker> | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly mqtt: MqttSettings = {},
  ) {}

  /** The configured broker, which is started now if it is the embedded one. */
  async brokerUrl(): Promise<string> {
    if (this.mqtt.url) return this.mqtt.url;
    this.#broker ??= import('./broker.js').then(({ startBroker }) => startBroker(this.mqtt.port ?? DEFAULT_MQTT_PORT));
    return (await this.#broker).url;
  }

  async link(address: Address): Promise<Link> {
    if (address.link !== 'mqtt') {
      const { path, deviceId = 'bridge', baud = (await import('./serial-port.js')).DEFAULT_BAUD } = address;
      if (address.link === 'serial') return new (await import('./serial.js')).SerialLink(path, baud);
      return new (await import('./bridge.js')).BridgeLink(path, baud, deviceId, this.clock);
    }
    const { MqttHub } = await import('./mqtt-hub.js');
    const url = address.url ?? (await this.brokerUrl());
    const prefix = address.prefix ?? this.mqtt.prefix ?? DEFAULT_TOPIC_PREFIX;
    const key = `${url} ${prefix}`;
    const hub = this.#hubs.get(key) ?? new MqttHub(url, prefix);
    this.#hubs.set(key, hub);
    return hub.link(address.deviceId);
  }

  async stop(): Promise<void> {
    await Promise.all([...this.#hubs.values()].map((hub) => hub.stop()));
    await (await this.#broker?.catch(() => undefined))?.stop();
  }
}
