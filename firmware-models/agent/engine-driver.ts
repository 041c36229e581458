import type { Identity, Mode } from '../../protocol/messages.js';
import { MODES } from '../../protocol/messages.js';
import type { LogEntry } from '../engine/engine.js';
import {
  CONTROL,
  DESIGN_HASH_BITS,
  FEATURE,
  MAGIC,
  REGISTER,
  REGISTER_MAP_VERSION,
  type Registers,
  STATUS,
} from '../engine/register-map.js';

export type EngineIdentity = Omit<Identity, 'firmware'>;

/** Drives an engine through its registers alone, so that it serves the model and the RTL alike. */
export class EngineDriver {
  private constructor(
    private readonly registers: Registers,
    readonly identity: EngineIdentity,
  ) {}

  /** Reads who the engine is, and halts it in case an earlier agent left it running. */
  static async attach(registers: Registers): Promise<EngineDriver> {
    if ((await registers.read(REGISTER.MAGIC)) !== MAGIC) throw new Error('no BIST engine answers at these registers');
    const version = await registers.read(REGISTER.VERSION);
    if (version !== REGISTER_MAP_VERSION) {
      throw new Error(`the engine has register map ${version}, and this bistd knows ${REGISTER_MAP_VERSION}`);
    }
    await registers.write(REGISTER.CONTROL, CONTROL.STOP);
    const hash = await readWide(registers, REGISTER.DESIGN_HASH, DESIGN_HASH_BITS);
    const features = await registers.read(REGISTER.FEATURES);
    return new EngineDriver(registers, {
      designHash: hash.toString(16).padStart(DESIGN_HASH_BITS / 4, '0'),
      simulated: (features & FEATURE.SIMULATED) !== 0,
      modes: ['bist', 'twin', 'targeted'],
      prpgBits: await registers.read(REGISTER.PRPG_BITS),
      misrBits: await registers.read(REGISTER.MISR_BITS),
      chains: await registers.read(REGISTER.CHAINS),
      chainLength: await registers.read(REGISTER.CHAIN_LENGTH),
      clockKhz: await registers.read(REGISTER.CLOCK_KHZ),
    });
  }

  async start(mode: Mode, seed: bigint, count: number): Promise<void> {
    for (let word = 0; 32 * word < this.identity.prpgBits; word++) {
      await this.registers.write(REGISTER.SEED + word, Number(BigInt.asUintN(32, seed >> BigInt(32 * word))));
    }
    await this.registers.write(REGISTER.MODE, MODES.indexOf(mode));
    await this.registers.write(REGISTER.COUNT, count);
    await this.registers.write(REGISTER.CONTROL, CONTROL.START);
  }

  stop(): Promise<void> {
    return this.registers.write(REGISTER.CONTROL, CONTROL.STOP);
  }

  async status(): Promise<{ done: boolean; logReady: boolean }> {
    const status = await this.registers.read(REGISTER.STATUS);
    return { done: (status & STATUS.DONE) !== 0, logReady: (status & STATUS.LOG_READY) !== 0 };
  }

  /** Errors are read first, so that a count never runs ahead of its exposure. */
  async counters(): Promise<{ errors: number; completed: number }> {
    return {
      errors: await this.registers.read(REGISTER.ERRORS),
      completed: await this.registers.read(REGISTER.COMPLETED),
    };
  }

  async outcome(): Promise<{ signature: bigint; resetPair: number }> {
    return {
      signature: await readWide(this.registers, REGISTER.MISR1, this.identity.misrBits),
      resetPair: await this.registers.read(REGISTER.RESET_PAIR),
    };
  }

  async popLog(): Promise<LogEntry> {
    const pair = await this.registers.read(REGISTER.LOG_PAIR);
    const syndrome = await readWide(this.registers, REGISTER.LOG_SYNDROME, this.identity.misrBits);
    await this.registers.write(REGISTER.CONTROL, CONTROL.POP_LOG);
    return { pair, syndrome };
  }
}

async function readWide(registers: Registers, address: number, bits: number): Promise<bigint> {
  let value = 0n;
  for (let word = 0; 32 * word < bits; word++) {
    value |= BigInt(await registers.read(address + word)) << BigInt(32 * word);
  }
  return value;
}
