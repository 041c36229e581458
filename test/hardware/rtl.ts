import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hardwareOf } from '../../daemon/designs/rtl/hardware.js';
import { writeRtl } from '../../daemon/designs/rtl/write-rtl.js';
import { referenceSignature } from '../../sim/design/reference-signature.js';
import { sourceOf } from '../support/designs.js';
import { tool } from '../support/processes.js';
import { scratch, scratchFile } from '../support/scratch.js';

export const verilogIn = (folder) =>
  readdirSync(folder).flatMap((name) => (name.endsWith('.v') ? [join(folder, name)] : []));

export const BUILDS = [
  { name: 'hardened', hardened: true },
  { name: 'lean', hardened: false },
];

export function portsOf(design) {
  const { ports } = hardwareOf(design, sourceOf(design));
  const going = (wanted) => ports.filter(({ direction }) => direction === wanted);
  return { inputs: going('input'), outputs: going('output'), inouts: going('inout') };
}

/** A design's Verilog in a folder. Its test bench expects the model's signature, unless `vector` gives another. */
export function rtlOf(design, vector = {}, folder = scratch(), build = {}) {
  const { seed = 1n, patterns = 10 } = vector;
  const golden = vector.golden ?? referenceSignature(design.circuit, design.engine, seed, patterns);
  writeRtl(hardwareOf(design, sourceOf(design)), folder, { seed, patterns, golden }, build);
  return folder;
}

const CAPTURES = 1024;
/** Verilator has no delays, so the first net is made wrong whenever the engine asks for a clock above this. */
export const RTL_FMAX_MHZ = 125;

/**
 * Lets faults be injected into these nets of the written circuit. Returns a function that turns `--inject` texts into
 * the simulator's argument.
 */
export function sabotage(folder, nets) {
  const path = verilogIn(folder).find((each) => each.includes('bist_unit'));
  let text = readFileSync(path, 'utf8').replace(
    '\n);\n',
    `\n);
  reg [31:0] faults[0:${CAPTURES + 1}];
  reg [8*256-1:0] file;
  integer captures = 0;
  initial if ($value$plusargs("faults=%s", file)) $readmemh(file, faults);
  wire launching = bist_top.engine.controller.launching;
  always @(posedge bist_top.clk) if ((bist_top.capture || bist_top.stream) && !launching && !bist_top.rst) captures <= captures + 1;
  wire [31:0] low = bist_testing ? faults[0] : 0, high = bist_testing ? faults[1] : 0;
  wire [31:0] flipped = !bist_testing || launching ? 0 : bist_top.clock_khz > ${1000 * RTL_FMAX_MHZ} ? 1 : captures < ${CAPTURES} ? faults[captures+2] : 0;
`.replaceAll('$', '$$$$'),
  );
  for (const [bit, net] of nets.entries()) {
    const driver = new RegExp(`(assign \\\\?${net} += )([^;]*);`);
    text = text.replace(driver, `$1(($2) ^ flipped[${bit}]) & ~low[${bit}] | high[${bit}];`);
  }
  writeFileSync(path, text);
  return (inject) => {
    const words = new Uint32Array(CAPTURES + 2);
    for (const [, kind, net, number] of inject.map((each) => /^(\w+):(.+)[=@](\d+)$/.exec(each))) {
      if (!nets.includes(net)) throw new Error(`net ${net} has no saboteur`);
      words[Number(number) + (kind === 'flip' ? 2 : 0)] |= 1 << nets.indexOf(net);
    }
    return `+faults=${scratchFile('faults.hex', Array.from(words, (word) => `${word.toString(16)}\n`).join(''))}`;
  };
}

export async function icarus(folder, bench, args = []) {
  await tool('iverilog', ['-g2005', '-o', 'bench', ...verilogIn(folder), bench], { cwd: folder });
  return tool('vvp', ['-n', 'bench', ...args], { cwd: folder });
}

/** Builds an executable, and returns its path. */
export async function verilate(folder, top, args, optimise = '-O0') {
  const flags = ['OPT_FAST', 'OPT_GLOBAL'].flatMap((name) => ['-MAKEFLAGS', `${name}=${optimise}`]);
  const common = ['--cc', '--exe', '--build', '-j', '2', '-Wno-fatal', '--top-module', top, '-Mdir', top];
  await tool('verilator', [...common, ...flags, ...verilogIn(folder), ...args], { cwd: folder });
  return join(folder, top, `V${top}`);
}
