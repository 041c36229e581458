/** Flips every flip-flop of a whole FPGA but its scan cells, and tells what a host on its serial line then sees. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CONTROL, ENGINE_MODE, REGISTER } from '../../firmware-models/engine/register-map.js';
import { clocksPerPair } from '../../firmware-models/engine/spec.js';
import { AnswerReader, encodeRequest } from '../../protocol/bridge.js';
import { fromText, randomBench } from '../support/designs.js';
import { tool } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';
import { harness } from './firmware.js';
import { rtlOf, verilate, verilogIn } from './rtl.js';

export const COUNTING_MODES = ['TWIN', 'TARGETED', 'PER_CLOCK', 'BACKGROUND'];
export const design = fromText(randomBench(5, { inputs: 3, flipFlops: 3, gates: 20, outputs: 2 }), {
  scan: { chains: 2, perClock: true },
  prpg: { polynomial: 'x^7+x^6+1' },
  misr: { polynomial: 'x^8+x^4+x^3+x^2+1' },
});
const PAIR_CLOCKS = clocksPerPair(design.engine);

const CLOCKS_PER_BIT = 4;
/** Each slot has a pause that outlasts the power-on reset, a request, and room for the answer. */
const PAUSE_CLOCKS = 20;
const REQUEST_CLOCKS = 90 * CLOCKS_PER_BIT;
const SLOT_CLOCKS = 2 * (PAUSE_CLOCKS + REQUEST_CLOCKS) + 40;
const RUN_CLOCKS = 1400;
const SCAN_CELLS = 'top.unit_0.bist_cells';

const read = (name, register = name) => ({ name, address: REGISTER[register], write: false, data: 0 });
const write = (register, data) => ({ name: `wrote ${register}`, address: REGISTER[register], write: true, data });

function requestsOf(mode) {
  const before = [
    write('SCRATCH', 0x600d_cafe),
    write('SEED', 0x5b),
    write('MODE', ENGINE_MODE[mode]),
    write('COUNT', mode === 'PER_CLOCK' ? RUN_CLOCKS : RUN_CLOCKS / PAIR_CLOCKS),
    write('CONTROL', CONTROL.START),
  ];
  const results = [
    'STATUS',
    'ERRORS',
    'COMPLETED',
    'UPSETS',
    'MISR1',
    'RESET_PAIR',
    'MODE',
    'COUNT',
    'SCRATCH',
    'UNITS',
  ];
  const swept = [
    read('in flight', 'COMPLETED'),
    ...['CLOCK_REQUEST', ...results].map((name) => read(name)),
    read('first pair', 'LOG_PAIR'),
    read('first syndrome', 'LOG_SYNDROME'),
    write('CONTROL', CONTROL.POP_LOG),
    read('second pair', 'LOG_PAIR'),
    read('second syndrome', 'LOG_SYNDROME'),
  ];
  return { before, swept };
}

function levelsOf(request, tag) {
  const characters = Array.from(encodeRequest({ ...request, tag }), (byte) => {
    const bits = [...byte.toString(2).padStart(8, '0')].reverse();
    return ['0', ...bits, '1'].map((bit) => bit.repeat(CLOCKS_PER_BIT)).join('');
  });
  return ('1'.repeat(PAUSE_CLOCKS) + characters.join('')).padEnd(SLOT_CLOCKS, '1');
}

/** Every reg that is clocked, as Yosys finds them. There must be no other storage. */
async function registersOf(folder, sources) {
  const script = [
    `read_verilog ${sources.join(' ')}`,
    'hierarchy -top bist_uart_top',
    'proc',
    'select -assert-none t:$mem* t:$*latch*',
    'setattr -mod -unset keep_hierarchy',
    'flatten',
    'tee -o registers.il dump bist_uart_top/t:$*dff* %x:+[Q] bist_uart_top/w:* %i',
  ];
  await tool('yosys', ['-q', '-p', script.join('; ')], { cwd: folder });
  const wires = readFileSync(join(folder, 'registers.il'), 'utf8').matchAll(/^ *wire (?:width (\d+) )?.*?(\S+)$/gm);
  return Array.from(wires, ([, bits = '1', name]) => ({ path: name.slice(1), bits: Number(bits) }));
}

function answersIn(slots, requests) {
  const each = slots.split(',').map((hex) => new AnswerReader().push(Buffer.from(hex, 'hex')));
  return Object.fromEntries(requests.map(({ name }, slot) => [name, each[slot][0]?.data ?? 'no answer']));
}

/** Builds the FPGA with every register that a board can have. */
export async function sweeper(build, folder) {
  rtlOf(design, {}, folder, build);
  const top = join(folder, 'uart/bist_uart_top.v');
  const text = readFileSync(top, 'utf8')
    .replace('BAUD = 115200', `BAUD = ${(design.clockMHz * 1e6) / CLOCKS_PER_BIT}`)
    .replace('bist_top #(', 'bist_top #(.MAX_CLOCK_KHZ(9), .MAX_SUPPLY_MV(8), ');
  writeFileSync(top, text);
  const uart = verilogIn(join(folder, 'uart'));
  const registers = await registersOf(folder, [...verilogIn(folder), ...uart]);
  const names = new Set(registers.map(({ path }) => path.split('.').at(-1)));
  const exposed = [...names].map((name) => `public_flat_rw -module "*" -var "${name}"\n`);
  const config = scratchFile('public.vlt', `\`verilator_config\n${exposed.join('')}`, folder);
  const args = [config, ...uart, harness('upset_sweep.cpp')];
  const executable = await verilate(folder, 'bist_uart_top', args, '-O1');
  // These are always clear, so they become no flip-flops: at_speed with no test clock, and the lean build's UPSETS.
  const absent = build.hardened ? /at_speed_register/ : /at_speed_register|upsets_register/;
  const isSwept = (path) => path !== SCAN_CELLS && !absent.test(path);
  const swept = registers.filter(({ path }) => isSwept(path));

  /** The window is one pair in the middle of a request, or all the clocks of a request and its answer. */
  async function sweep(mode, window) {
    const requests = requestsOf(mode);
    const slot = requests.before.length * SLOT_CLOCKS;
    const middle = slot + PAUSE_CLOCKS + REQUEST_CLOCKS / 2;
    const from = window === 'pair' ? middle : slot;
    const clocks = window === 'pair' ? PAIR_CLOCKS : SLOT_CLOCKS;
    const cells = registers.findIndex(({ path }) => path === SCAN_CELLS);
    // Two true errors: one is in the log before the window, and one is counted within it.
    const strikes = [slot - 99, middle + 1].map((clock) => `${clock} ${cells} ${registers[cells].bits - 1}`);
    const plan = [
      `${CLOCKS_PER_BIT} ${SLOT_CLOCKS} ${from} ${from + clocks}`,
      [...requests.before, ...requests.swept].map((request, index) => levelsOf(request, index + 1)).join(''),
      registers.length,
      ...registers.map(({ path, bits }) => `${path} ${bits} ${Number(isSwept(path))}`),
      ...strikes,
    ];
    const printed = await tool(executable, [scratchFile('plan.txt', plan.join('\n'), folder)]);
    const [unharmed, ...outcomes] = printed
      .trim()
      .split('\n')
      .map((line) => line.split(' '))
      .map(([path, trials, slots]) => ({ path, trials: Number(trials), answers: answersIn(slots, requests.swept) }));
    return { unharmed: unharmed.answers, outcomes, clocks };
  }
  return { sweep, flipFlops: swept.reduce((sum, { bits }) => sum + bits, 0) };
}

/** A trial has the first of these outcomes in which an answer differs. */
const HARMS = {
  'wrong count': ['ERRORS'],
  'wrong exposure': ['COMPLETED', 'MODE', 'COUNT'],
  'wrong signature': ['MISR1', 'RESET_PAIR'],
  'wrong log': ['first pair', 'first syndrome', 'second pair', 'second syndrome'],
};

export function outcomeOf(answers, unharmed) {
  const differing = Object.keys(unharmed).filter((name) => name !== 'UPSETS' && answers[name] !== unharmed[name]);
  const wrong = differing.filter((name) => answers[name] !== 'no answer');
  const harm = Object.keys(HARMS).find((each) => HARMS[each].some((name) => wrong.includes(name)));
  if (harm) return harm;
  if (wrong.length > 0) return 'other wrong answer';
  if (differing.length > 0) return 'answer lost';
  return answers.UPSETS === 0 ? 'no effect' : `upsets counted: ${answers.UPSETS}`;
}

/** The number of trials with each outcome. */
export function tally(outcomes, unharmed) {
  const trialsOf = {};
  for (const { answers, trials } of outcomes) {
    const outcome = outcomeOf(answers, unharmed);
    trialsOf[outcome] = (trialsOf[outcome] ?? 0) + trials;
  }
  return trialsOf;
}
