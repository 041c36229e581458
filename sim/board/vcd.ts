/** Waveforms as a value change dump. Ref: IEEE 1364-2005, clause 18. */
import type { Engine, Signals } from '../../firmware-models/engine/engine.js';
import type { EngineSpec } from '../../firmware-models/engine/spec.js';

const SIGNAL_NAMES: Record<keyof Signals, string> = {
  lse: 'LSE',
  sample: 'SAMPLE',
  transfer: 'TRANSFER',
  modeControl: 'MODE_CONTROL',
  capture: 'CAPTURE',
  stream: 'STREAM',
  misr1Enable: 'MISR1_ENABLE',
  misr2Enable: 'MISR2_ENABLE',
  compare: 'COMPARE',
  rst: 'RST',
};

interface Trace {
  name: string;
  bits: number;
  read(engine: Engine, signals: Signals): bigint | number;
}

/** Each clock shows the controller's signals, and the registers as they were before the edge that ends it. */
export class VcdWriter {
  readonly #traces: Trace[];
  readonly #last: string[] = [];
  readonly #halfPeriodPs: number;
  #clocks = 0;

  constructor(
    spec: EngineSpec,
    clockMHz: number,
    private readonly write: (text: string) => void,
  ) {
    this.#halfPeriodPs = Math.max(1, Math.round(5e5 / clockMHz));
    this.#traces = [
      ...Object.entries(SIGNAL_NAMES).map(
        ([key, name]): Trace => ({ name, bits: 1, read: (_, signals) => Number(signals[key as keyof Signals]) }),
      ),
      { name: 'PRPG', bits: spec.prpg.bits, read: (engine) => engine.prpg.value },
      { name: 'HOLD', bits: spec.prpg.bits, read: (engine) => engine.hold.value },
      { name: 'MISR1', bits: spec.misr.bits, read: (engine) => engine.misr1.value },
      { name: 'MISR2', bits: spec.misr.bits, read: (engine) => engine.misr2.value },
      { name: 'COMPLETED', bits: 32, read: (engine) => engine.completed },
      { name: 'ERRORS', bits: 32, read: (engine) => engine.errors },
    ];
    const variables = this.#traces.map(({ name, bits }, i) => `$var wire ${bits} s${i} ${name} $end\n`).join('');
    write('$comment simulated by bistd $end\n$timescale 1ps $end\n$scope module bist $end\n');
    write(`$var wire 1 c CLK $end\n${variables}$upscope $end\n$enddefinitions $end\n`);
  }

  clock(engine: Engine): void {
    const timePs = 2 * this.#clocks++ * this.#halfPeriodPs;
    this.write(`#${timePs}\n1c\n${this.#changes(engine)}#${timePs + this.#halfPeriodPs}\n0c\n`);
  }

  /** Shows what the last edge left behind. */
  finish(engine: Engine): void {
    this.clock(engine);
    this.write(`#${2 * this.#clocks * this.#halfPeriodPs}\n`);
  }

  #changes(engine: Engine): string {
    const signals = engine.signals();
    let text = '';
    for (const [i, { bits, read }] of this.#traces.entries()) {
      const value = read(engine, signals).toString(2);
      if (value !== this.#last[i]) text += bits === 1 ? `${value}s${i}\n` : `b${value} s${i}\n`;
      this.#last[i] = value;
    }
    return text;
  }
}
