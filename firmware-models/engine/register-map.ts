/** The engine's registers: 32-bit words at 8-bit addresses. docs/hardware.md describes each. */

export const REGISTER = {
  MAGIC: 0x00,
  VERSION: 0x01,
  FEATURES: 0x02,
  PRPG_BITS: 0x03,
  MISR_BITS: 0x04,
  CHAINS: 0x05,
  CHAIN_LENGTH: 0x06,
  CLOCK_KHZ: 0x07,
  DESIGN_HASH: 0x08,
  SCRATCH: 0x0f,
  CONTROL: 0x10,
  MODE: 0x11,
  COUNT: 0x12,
  STATUS: 0x13,
  COMPLETED: 0x14,
  ERRORS: 0x15,
  RESET_PAIR: 0x16,
  LOG_PAIR: 0x17,
  SEED: 0x80,
  MISR1: 0xa0,
  MISR2: 0xc0,
  LOG_SYNDROME: 0xe0,
} as const;

/** "BIST" */
export const MAGIC = 0x42495354;
export const REGISTER_MAP_VERSION = 1;
export const DESIGN_HASH_BITS = 128;
/** A wide register takes this many addresses, least significant word first. */
export const WIDE_WORDS = 32;

export const FEATURE = { SIMULATED: 1 } as const;
export const CONTROL = { START: 1, STOP: 2, POP_LOG: 4 } as const;
export const STATUS = { BUSY: 1, DONE: 2, LOG_READY: 4 } as const;
/** The same numbers as the protocol's Mode. */
export const ENGINE_MODE = { BIST: 1, TWIN: 2, TARGETED: 3 } as const;

/** All that an agent sees of an engine. A write that fails rejects; nothing is dropped silently. */
export interface Registers {
  read(address: number): Promise<number>;
  write(address: number, value: number): Promise<void>;
}
