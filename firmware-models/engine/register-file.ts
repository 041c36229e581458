import type { Engine } from './engine.js';
import {
  CONTROL,
  FEATURE,
  MAGIC,
  REGISTER,
  REGISTER_MAP_VERSION,
  type Registers,
  STATUS,
  WIDE_WORDS,
} from './register-map.js';

function wordOf(value: bigint, index: number): number {
  return Number(BigInt.asUintN(32, value >> BigInt(32 * index)));
}

/** The register map in front of the engine model. */
export class RegisterFile implements Registers {
  #scratch = 0;

  constructor(
    private readonly engine: Engine,
    private readonly designHash: string,
    private readonly clockKhz: number,
  ) {}

  async read(address: number): Promise<number> {
    const { engine } = this;
    const index = address % WIDE_WORDS;
    switch (address - index) {
      case REGISTER.SEED:
        return wordOf(engine.hold.value, index);
      case REGISTER.MISR1:
        return wordOf(engine.misr1.value, index);
      case REGISTER.MISR2:
        return wordOf(engine.misr2.value, index);
      case REGISTER.LOG_SYNDROME:
        return wordOf(engine.log[0]?.syndrome ?? 0n, index);
    }
    switch (address) {
      case REGISTER.MAGIC:
        return MAGIC;
      case REGISTER.VERSION:
        return REGISTER_MAP_VERSION;
      case REGISTER.FEATURES:
        return FEATURE.SIMULATED;
      case REGISTER.PRPG_BITS:
        return engine.spec.prpg.bits;
      case REGISTER.MISR_BITS:
        return engine.spec.misr.bits;
      case REGISTER.CHAINS:
        return engine.spec.chains;
      case REGISTER.CHAIN_LENGTH:
        return engine.spec.chainLength;
      case REGISTER.CLOCK_KHZ:
        return this.clockKhz;
      case REGISTER.DESIGN_HASH:
      case REGISTER.DESIGN_HASH + 1:
      case REGISTER.DESIGN_HASH + 2:
      case REGISTER.DESIGN_HASH + 3:
        return wordOf(BigInt(`0x${this.designHash}`), address - REGISTER.DESIGN_HASH);
      case REGISTER.SCRATCH:
        return this.#scratch;
      case REGISTER.MODE:
        return engine.mode;
      case REGISTER.COUNT:
        return engine.count;
      case REGISTER.STATUS:
        return (
          (engine.busy ? STATUS.BUSY : 0) | (engine.done ? STATUS.DONE : 0) | (engine.log.length ? STATUS.LOG_READY : 0)
        );
      case REGISTER.COMPLETED:
        return engine.completed;
      case REGISTER.ERRORS:
        return engine.errors;
      case REGISTER.RESET_PAIR:
        return engine.resetPair;
      case REGISTER.LOG_PAIR:
        return engine.log[0]?.pair ?? 0;
      default:
        return 0;
    }
  }

  async write(address: number, value: number): Promise<void> {
    const { engine } = this;
    if (address === REGISTER.SCRATCH) this.#scratch = value;
    if (address === REGISTER.CONTROL) {
      if (value & CONTROL.POP_LOG) engine.log.shift();
      if (value & CONTROL.STOP) engine.stop();
      else if (value & CONTROL.START) engine.start();
    }
    // A running engine's settings are locked.
    if (engine.busy) return;
    if (address === REGISTER.MODE) engine.mode = value & 7;
    if (address === REGISTER.COUNT) engine.count = value;
    if (address >= REGISTER.SEED && address < REGISTER.SEED + WIDE_WORDS) {
      const word = engine.hold.stages.subarray(32 * (address - REGISTER.SEED)).subarray(0, 32);
      for (let bit = 0; bit < word.length; bit++) word[bit] = (value >>> bit) & 1;
    }
  }
}
