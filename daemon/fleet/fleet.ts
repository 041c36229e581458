import { EventEmitter } from 'node:events';
import type { Clock } from '../../sim/clock.js';
import type { Design } from '../../sim/design/design.js';
import { readDesignSource } from '../../sim/design/source.js';
import { didYouMean, InputError, quote } from '../../sim/input/input-error.js';
import { DURATION, parseQuantity } from '../../sim/input/quantity.js';
import { BenchError } from '../bench-error.js';
import { addressOf, type Config, type DeviceConfig, forEntry } from '../config/config.js';
import { parseAddress } from '../links/address.js';
import type { Link } from '../links/link.js';
import { Simulator } from '../links/simulator.js';
import { Switchboard } from '../links/switchboard.js';
import type { Simulation } from '../sessions/simulation.js';
import { settle } from './await-boot.js';
import { boardSpec } from './board-spec.js';
import type { DesignRegistry } from './design-registry.js';
import { Device, type DeviceOptions, type DeviceState } from './device.js';
import type { FoundPort } from './discovery.js';
import { DEFAULT_PATIENCE_MS, pacingFor } from './pacing.js';
import { PortWatch } from './port-watch.js';

export interface DeviceStatus {
  id: string;
  address: string;
  state: DeviceState | 'testing';
  /** Null until the board has said. */
  simulated: boolean | null;
  design?: string;
  designHash?: string;
  firmware?: string;
  clockMHz?: number;
  /** Why it is offline or refused. */
  problem?: string;
}

/** A device for the length of one test. */
export interface Loan {
  device: Device;
  simulated: boolean;
  /** The design that the device is configured with. */
  designId?: string;
  giveBack(): Promise<void>;
}

type Member = Omit<Loan, 'giveBack'>;

export const PRIVATE_BOARD_ID = 'simulator';

/** The devices that a controller knows, and the links to them. No port is opened before its device is asked for. */
export class Fleet extends EventEmitter<{ change: [DeviceStatus] }> {
  readonly switchboard: Switchboard;
  readonly #simulator = new Simulator();
  readonly #watch: PortWatch;
  readonly #members = new Map<string, Promise<Member>>();

  constructor(
    private readonly config: Config,
    private readonly designs: DesignRegistry,
    private readonly clock: Clock,
  ) {
    super();
    this.switchboard = new Switchboard(clock, config.mqtt);
    const taken = config.devices?.flatMap(({ path }) => path ?? []) ?? [];
    this.#watch = new PortWatch(config.discover ?? [], taken, clock, (port) => this.#discovered(port));
  }

  /** Starts talking to every configured device, and watching for others. */
  async connectAll(): Promise<Device[]> {
    for (const entry of this.config.devices ?? []) await this.#configured(entry);
    // A rule's design is checked now, not when its first board is plugged in.
    for (const rule of this.config.discover ?? []) {
      await forEntry(rule, async () => rule.design && this.designs.add(readDesignSource(rule.design)));
    }
    await this.#watch.start();
    return (await this.#connected()).map(({ device }) => device);
  }

  async statuses(): Promise<DeviceStatus[]> {
    return listed(await this.#connected()).map(statusOf);
  }

  /** `name` is a configured id or an address. */
  async borrow(name: string): Promise<Loan> {
    const address = parseAddress(name);
    if (!address) return { ...(await this.#named(name)), giveBack: async () => {} };
    const id = address.link === 'mqtt' ? address.deviceId : undefined;
    const device = this.#startDevice({ id, link: await this.switchboard.link(address) });
    return { device, simulated: false, giveBack: () => device.stop() };
  }

  /** A new simulated board, which lasts for one test. */
  simulate(design: Design, simulation?: Simulation, vcdPath?: string): Loan {
    const board = this.#simulator.add(boardSpec(PRIVATE_BOARD_ID, design, simulation), vcdPath);
    const device = this.#startDevice({ id: PRIVATE_BOARD_ID, link: board.link });
    return { device, simulated: true, giveBack: () => device.stop().then(board.remove) };
  }

  async stop(): Promise<void> {
    this.removeAllListeners();
    await this.#watch.stop();
    await Promise.all((await this.#connected()).map(({ device }) => device.stop()));
    await Promise.all([this.#simulator.stop(), this.switchboard.stop()]);
  }

  async #connected(): Promise<Member[]> {
    const results = await Promise.allSettled(this.#members.values());
    return results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  }

  #configured(entry: DeviceConfig): Promise<Member> {
    const member =
      this.#members.get(entry.id) ?? forEntry(entry, () => this.#enrol(entry, (design) => this.#linkOf(entry, design)));
    this.#members.set(entry.id, member);
    return member;
  }

  async #named(id: string): Promise<Member> {
    const entry = this.config.devices?.find((device) => device.id === id);
    if (entry) return this.#configured(entry);
    await this.#watch.start();
    const members = await this.#connected();
    const withId = (): Member | undefined => listed(members).find(({ device }) => device.name === id);
    if (!withId()) await settle(members.map(({ device }) => device));
    const found = withId();
    if (found) return found;
    const known = [
      ...(this.config.devices ?? []).map((device) => device.id),
      ...members.map(({ device }) => device.name),
    ];
    const message = `no device ${quote(id)} is configured${this.config.discover ? ' or has been discovered' : ''}${didYouMean(id, known)}`;
    throw this.config.discover ? new BenchError('link', message) : new InputError(message);
  }

  async #discovered(port: FoundPort): Promise<void> {
    const { path, rule, fallbackId } = port;
    const link = await this.switchboard.link({ link: rule.link, path, baud: rule.baud, deviceId: fallbackId });
    const member = forEntry(rule, () => this.#enrol(rule, async () => this.#watch.guard(link, port)));
    this.#members.set(`${path} ${fallbackId}`, member);
    await member;
  }

  async #enrol(entry: Partial<DeviceConfig>, linkFor: (design?: Design) => Promise<Link>): Promise<Member> {
    const added = entry.design ? await this.designs.add(readDesignSource(entry.design)) : undefined;
    const design = added && { name: added.design.name, hash: added.design.hash };
    const device = this.#startDevice({ id: entry.id, design, link: await linkFor(added?.design) });
    const member = { device, simulated: entry.link === 'simulated', designId: added?.id };
    device.on('change', () => this.emit('change', statusOf(member)));
    return member;
  }

  async #linkOf(entry: DeviceConfig, design?: Design): Promise<Link> {
    if (entry.link !== 'simulated') return this.switchboard.link(addressOf(entry));
    return this.#simulator.add(boardSpec(entry.id, design as Design, entry.simulate, true)).link;
  }

  #startDevice(options: Pick<DeviceOptions, 'id' | 'design' | 'link'>): Device {
    const { patience } = this.config;
    const pacing = pacingFor(patience ? parseQuantity(patience, DURATION) : DEFAULT_PATIENCE_MS);
    const device = new Device({ ...options, clock: this.clock, pacing });
    device.start();
    return device;
  }
}

/** A discovered board that has moved to another port is listed only there. */
function listed(members: Member[]): Member[] {
  const online = new Set(members.flatMap(({ device }) => (device.state === 'online' ? [device.name] : [])));
  return members.filter(({ device }) => device.options.id || device.state !== 'offline' || !online.has(device.name));
}

function statusOf({ device, simulated }: Member): DeviceStatus {
  const identity = device.boot?.identity;
  return {
    id: device.name,
    address: device.options.link.address,
    state: device.holder && device.state === 'online' ? 'testing' : device.state,
    simulated: simulated || (identity?.simulated ?? null),
    design: device.options.design?.name,
    designHash: identity?.designHash,
    firmware: identity?.firmware,
    clockMHz: identity && identity.clockKhz / 1000,
    problem: device.problem?.message,
  };
}
