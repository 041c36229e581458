import { EventEmitter } from 'node:events';
import type { Clock } from '../../sim/clock.js';
import type { Design } from '../../sim/design/design.js';
import { readDesignSource } from '../../sim/design/source.js';
import { didYouMean, InputError, quote } from '../../sim/input/input-error.js';
import { DURATION, parseQuantity } from '../../sim/input/quantity.js';
import { type Config, type DeviceConfig, forDevice } from '../config/config.js';
import { parseAddress } from '../links/address.js';
import type { Link } from '../links/link.js';
import { Simulator } from '../links/simulator.js';
import { Switchboard } from '../links/switchboard.js';
import type { Simulation } from '../sessions/request.js';
import { boardSpec } from './board-spec.js';
import type { DesignRegistry } from './design-registry.js';
import { Device, type DeviceOptions, type DeviceState } from './device.js';
import { DEFAULT_PATIENCE_MS, pacingFor } from './pacing.js';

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
  readonly #members = new Map<string, Promise<Member>>();

  constructor(
    private readonly config: Config,
    private readonly designs: DesignRegistry,
    private readonly clock: Clock,
  ) {
    super();
    this.switchboard = new Switchboard(config.mqtt);
  }

  /** Starts talking to every configured device. */
  async connectAll(): Promise<Device[]> {
    for (const { id } of this.config.devices ?? []) await this.#member(id);
    return (await this.#connected()).map(({ device }) => device);
  }

  async statuses(): Promise<DeviceStatus[]> {
    return (await this.#connected()).map(statusOf);
  }

  /** `name` is a configured id or an address. */
  async borrow(name: string): Promise<Loan> {
    const address = parseAddress(name);
    if (!address) return { ...(await this.#member(name)), giveBack: async () => {} };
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
    await Promise.all((await this.#connected()).map(({ device }) => device.stop()));
    await Promise.all([this.#simulator.stop(), this.switchboard.stop()]);
  }

  async #connected(): Promise<Member[]> {
    const results = await Promise.allSettled(this.#members.values());
    return results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  }

  #member(id: string): Promise<Member> {
    let member = this.#members.get(id);
    if (member) return member;
    const devices = this.config.devices ?? [];
    const entry = devices.find((device) => device.id === id);
    if (!entry) {
      const known = devices.map((device) => device.id);
      throw new InputError(`no device ${quote(id)} is configured${didYouMean(id, known)}`);
    }
    member = forDevice(entry, () => this.#enrol(entry));
    this.#members.set(id, member);
    return member;
  }

  async #enrol(entry: DeviceConfig): Promise<Member> {
    const added = entry.design ? await this.designs.add(readDesignSource(entry.design)) : undefined;
    const design = added && { name: added.design.name, hash: added.design.hash };
    const device = this.#startDevice({ id: entry.id, design, link: await this.#linkOf(entry, added?.design) });
    const member = { device, simulated: entry.link === 'simulated', designId: added?.id };
    device.on('change', () => this.emit('change', statusOf(member)));
    return member;
  }

  async #linkOf({ id, link, path, baud, simulate }: DeviceConfig, design?: Design): Promise<Link> {
    if (link === 'simulated') return this.#simulator.add(boardSpec(id, design as Design, simulate, true)).link;
    return this.switchboard.link(link === 'mqtt' ? { link, deviceId: id } : { link, path: path as string, baud });
  }

  #startDevice(options: Pick<DeviceOptions, 'id' | 'design' | 'link'>): Device {
    const { patience } = this.config;
    const pacing = pacingFor(patience ? parseQuantity(patience, DURATION) : DEFAULT_PATIENCE_MS);
    const device = new Device({ ...options, clock: this.clock, pacing });
    device.start();
    return device;
  }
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
