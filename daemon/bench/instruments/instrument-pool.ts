import { Mutex } from 'async-mutex';
import type { Clock } from '../../../sim/clock.js';
import { BenchError } from '../../base/bench-error.js';
import type { BenchSettings, ChamberSettings } from '../../config/bench-settings.js';
import { type CelsiusRange, chamberKeyOf } from '../../config/chamber-limits.js';
import { Chamber } from './chamber/chamber.js';
import { ScpiChamber } from './chamber/scpi-chamber.js';
import type { Switch } from './driver.js';
import { ScpiInstrument } from './scpi.js';
import { ScpiChannel, selectionIn } from './scpi-channel.js';
import type { SwitchDriver } from './switches/driver.js';

export type Channels = Partial<Record<'clock' | 'supply' | 'power', ScpiChannel>>;

/** The instruments of a controller, which boards may share. */
export class InstrumentPool {
  /** By the key of each switch. */
  readonly #switchLocks = new Map<string, Mutex>();
  readonly #open = new Map<string, ScpiInstrument>();
  readonly #chambers = new Map<string | undefined, Chamber>();

  /** A board's outputs. Power from its own supply is that supply's channel, unless it names another. */
  channelsOf({ clock, supply, power }: BenchSettings): Channels {
    const channels: Channels = {};
    const select = supply?.channel === undefined ? selectionIn(supply?.set) : undefined;
    if (clock)
      channels.clock = new ScpiChannel(this.#at(clock.scpi), { ...clock, select: selectionIn(clock.set) }, 'hertz');
    if (supply) channels.supply = new ScpiChannel(this.#at(supply.scpi), { ...supply, select }, 'volts');
    if (!power?.scpi) return channels;
    const { address, channel, on } = power.scpi;
    const ownSelect = selectionIn(on);
    const followsSupply = supply?.scpi === address && channel === undefined && ownSelect === undefined;
    const shared =
      supply?.scpi === address ? { profile: supply.profile, errors: supply.errors, timeout: supply.timeout } : {};
    const place = followsSupply ? { channel: supply.channel, select } : { select: ownSelect };
    channels.power = new ScpiChannel(this.#at(address), { ...shared, ...power.scpi, ...place }, 'volts');
    return channels;
  }

  chamberDriverOf(settings: ChamberSettings): ScpiChamber {
    return new ScpiChamber(this.#at(settings.scpi), settings);
  }

  /** All the boards in one chamber get the same. */
  chamberOf(chamber: ChamberSettings, range: CelsiusRange, clock: Clock): Chamber {
    const key = chamberKeyOf({ chamber });
    const shared = this.#chambers.get(key) ?? new Chamber(this.chamberDriverOf(chamber), { ...chamber, range }, clock);
    this.#chambers.set(key, shared);
    return shared;
  }

  /** Orders to one switch go one at a time, whichever of its boards they are for. */
  inTurn(driver: SwitchDriver): Switch {
    const turn = (on: boolean): Promise<boolean | undefined> =>
      driver.turn(on).catch((error) => {
        throw new BenchError('instrument', `cannot switch the power ${on ? 'on' : 'off'}: ${error.message}`);
      });
    const lock = this.#switchLocks.get(driver.key) ?? new Mutex();
    this.#switchLocks.set(driver.key, lock);
    return { turn: (on) => lock.runExclusive(() => turn(on)) };
  }

  async close(): Promise<void> {
    await Promise.all([...this.#open.values()].map((instrument) => instrument.close()));
  }

  #at(address: string): ScpiInstrument {
    const instrument = this.#open.get(address) ?? new ScpiInstrument(address);
    this.#open.set(address, instrument);
    return instrument;
  }
}
