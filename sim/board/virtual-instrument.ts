import type { BoardSpec, VirtualBoard } from './virtual-board.js';

const MAX_ERRORS = 20;
const MAX_HZ = 1e10;

/** A header in its short form, without the nodes that may be left out. */
function shortForm(header: string): string {
  const nodes = header
    .toUpperCase()
    .replace(/^:|\?$/g, '')
    .split(':');
  const short = nodes.map((node) => node.slice(0, node.length > 4 && /[AEIOU]/.test(node[3]) ? 3 : 4));
  return short
    .filter((node) => !['SOUR', 'LEV', 'IMM', 'AMPL', 'STAT', 'DC', 'CW', 'NEXT', 'SCAL'].includes(node))
    .join(':');
}

/** A clock generator and a power supply in one, which speak SCPI and act on a virtual board. Ref: SCPI 1999.0. */
export class VirtualInstrument {
  hz: number;
  volts: number;
  on = true;
  #errors: string[] = [];

  constructor(
    private readonly board: VirtualBoard,
    private readonly spec: BoardSpec,
  ) {
    this.hz = spec.clockMHz * 1e6;
    this.volts = spec.technology.supplyV;
  }

  /** Returns the answer, if the line asks anything. */
  async execute(line: string): Promise<string | undefined> {
    const answers: string[] = [];
    for (const [header, value] of line.split(';').map((command) => command.trim().split(/\s+/))) {
      if (header.endsWith('?')) answers.push(...this.#query(shortForm(header)));
      else if (header !== '') await this.#set(shortForm(header), value ?? '');
    }
    return answers.length > 0 ? answers.join(';') : undefined;
  }

  #query(header: string): string[] {
    if (header === 'SYST:ERR') return [this.#errors.shift() ?? '0,"No error"'];
    if (header === '*IDN') return ['bistd,simulated bench,0,1'];
    const values: Record<string, number> = {
      '*OPC': 1,
      FREQ: this.hz,
      VOLT: this.volts,
      OUTP: Number(this.on),
      'MEAS:VOLT': this.on ? this.volts : 0,
      'MEAS:CURR': this.board.supplyMa / 1000,
    };
    if (header in values) return [String(values[header])];
    this.#fail('-113,"Undefined header"');
    return [];
  }

  async #set(header: string, text: string): Promise<void> {
    const value = Number(text);
    if (header === '*CLS') {
      this.#errors = [];
    } else if (header === 'OUTP' && /^(on|off|0|1)$/i.test(text)) {
      const wasOn = this.on;
      this.on = /on|1/i.test(text);
      if (!this.on) this.board.powerOff();
      else if (!wasOn) await this.board.boot();
    } else if (header !== 'FREQ' && header !== 'VOLT') {
      this.#fail('-113,"Undefined header"');
    } else if (value > 0 && value <= (header === 'FREQ' ? MAX_HZ : 2 * this.spec.technology.supplyV)) {
      this[header === 'FREQ' ? 'hz' : 'volts'] = value;
      await this.board.apply({ clockMHz: this.hz / 1e6, supplyV: this.volts });
    } else {
      this.#fail('-222,"Data out of range"');
    }
  }

  #fail(error: string): void {
    if (this.#errors.length < MAX_ERRORS) this.#errors.push(error);
  }
}
