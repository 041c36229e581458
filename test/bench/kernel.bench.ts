import { expect, it } from 'vitest';
import { LogicKernel } from '../../dist/sim/kernel/logic-kernel.js';
import { SignatureKernel } from '../../dist/sim/kernel/signature-kernel.js';
import { gateCount, sourceCount } from '../../sim/circuit/circuit.js';
import { Random } from '../../sim/random.js';
import { harness } from '../hardware/firmware.js';
import { rtlOf, verilate } from '../hardware/rtl.js';
import { LONG_PRPG, loadShared } from '../support/designs.js';
import { shared } from '../support/needs.js';
import { cli, MAIN, tool } from '../support/processes.js';
import { scratch, scratchFile } from '../support/scratch.js';
import { ISCAS85, seconds, show } from './figures.js';

/** It holds for the machine that docs/benchmarks.md names. No other fault simulator is run, so no ratio is given. */
const GRADE_TARGET_SECONDS = 0.96;

/** The obvious loop: 32 patterns to a word, gates from flat typed arrays. */
function plainLoop({ ops, faninStart, fanin }, sources, values) {
  for (let net = sources; net < ops.length; net++) {
    const op = ops[net];
    const end = faninStart[net + 1];
    let pin = faninStart[net];
    let value = values[fanin[pin++]];
    if (op < 2) for (; pin < end; pin++) value &= values[fanin[pin]];
    else if (op < 4) for (; pin < end; pin++) value |= values[fanin[pin]];
    else for (; pin < end; pin++) value ^= values[fanin[pin]];
    values[net] = value ^ -(op & 1);
  }
}

it('the kernel against plain JavaScript and Verilator, on c7552', async () => {
  const design = loadShared('iscas85/c7552.bench');
  const { circuit, engine } = design;
  const repeat = (times, work) =>
    seconds(() => {
      for (let i = 0; i < times; i++) work();
    }, 5);
  const random = new Random(1);
  const values = Int32Array.from(circuit.ops, () => random.uint32());
  const logic = new LogicKernel(circuit);
  const sources = sourceCount(circuit);
  const plain = (32 * 20_000) / (await repeat(20_000, () => plainLoop(circuit, sources, values)));
  const simd = (1024 * 20_000) / (await repeat(20_000, logic.evaluate));
  const giga = gateCount(circuit) / 1e9;
  show('Billions of gate evaluations a second, on one thread', [
    { plain: plain * giga, kernel: simd * giga, ratio: simd / plain },
  ]);

  const executable = await verilate(
    rtlOf(design, {}, scratch(), { hardened: false }),
    'bist_top',
    ['-O3', '--x-assign', 'fast', harness('signature_run.cpp')],
    '-O3',
  );
  const golden = (count) => new SignatureKernel(circuit, engine).signature(1n, count);
  let printed;
  const verilator =
    65_536 /
    (await seconds(async () => {
      printed = await tool(executable, ['65536']);
    }, 3));
  expect(BigInt(printed)).toBe(BigInt.asUintN(32, golden(65_536)));
  const ours = 2 ** 20 / (await seconds(() => golden(2 ** 20), 5));
  // The two give the same signature by unlike work. Verilator runs every shift and capture of the RTL, one pattern at a
  // time, and the kernel evaluates the logic once for each pattern. So the ratio does not compare two simulators' speeds.
  show('Patterns signed a second, on one thread: clock by clock, and with no shifting', [
    {
      'RTL under Verilator': Math.round(verilator),
      'its clocks a pattern': engine.chainLength + 1,
      kernel: Math.round(ours),
      'ratio (unlike work)': ours / verilator,
    },
  ]);
  expect(simd / plain).toBeGreaterThanOrEqual(8);
  expect(ours / verilator).toBeGreaterThanOrEqual(200);
});

it('grade on s38417', async () => {
  const taken = await seconds(() => cli().json('grade', shared('data/iscas89/s38417.bench'), '--patterns', 2 ** 20), 5);
  show('Grading 1,048,576 patterns on s38417, whole process', [{ seconds: taken }]);
  expect(taken).toBeLessThanOrEqual(GRADE_TARGET_SECONDS);
});

it('test generation on ISCAS-85', async () => {
  const rows = [];
  for (const circuit of ISCAS85) {
    const design = scratchFile(
      'design.json',
      JSON.stringify({ netlist: shared(`data/iscas85/${circuit}.bench`), ...LONG_PRPG }),
    );
    let plan;
    const taken = await seconds(async () => {
      plan = await cli().json('atpg', design);
    });
    const { faults, detected, redundant, aborted, steps } = plan;
    rows.push({
      circuit,
      faults,
      detected,
      redundant: redundant.length,
      aborted: aborted.length,
      seeds: steps.length,
      seconds: taken,
    });
    expect(detected + redundant.length).toBe(faults);
  }
  const total = rows.reduce((sum, row) => sum + row.seconds, 0);
  show(`atpg, whole process: ${total.toFixed(1)} s in all`, rows);
  expect(total).toBeLessThan(60);
});

/** A tenth of the nets are flip-flops, and gates read nets near their own. */
function largeNetlist(gates, format) {
  const random = new Random(gates);
  const sources = gates / 10;
  const near = (net) => `n${random.below(8) ? net - 1 - random.below(1000) : random.below(net)}`;
  const lines =
    format === 'v'
      ? ['module dff (input c, d, output reg q); always @(posedge c) q <= d; endmodule', 'module large (input c);']
      : [];
  for (let net = 0; net < sources + gates; net++) {
    const isFlipFlop = net < sources;
    const kind = isFlipFlop ? 'dff' : ['nand', 'nor', 'xor', 'and'][net % 4];
    const pins = isFlipFlop ? [`n${sources + 10 * net + 9}`] : [near(net), near(net)];
    const terminals = kind === 'dff' ? ['c', ...pins, `n${net}`] : [`n${net}`, ...pins];
    lines.push(format === 'v' ? `${kind} g${net} (${terminals});` : `n${net} = ${kind}(${pins})`);
  }
  return scratchFile(`large.${format}`, `${lines.join('\n')}\n${format === 'v' ? 'endmodule' : ''}`);
}

it('a million gates', async () => {
  const peak = 'data:text/javascript,process.on("exit",()=>console.log("peak",process.resourceUsage().maxRSS))';
  const rows = [];
  for (const format of ['bench', 'v']) {
    for (const gates of [1e5, 1e6]) {
      const path = largeNetlist(gates, format);
      let printed;
      const taken = await seconds(async () => {
        printed = await tool(process.execPath, ['--import', peak, MAIN, 'signature', path, '--patterns', '1024']);
      });
      rows.push({ format, gates, seconds: taken, MB: Math.round(/peak (\d+)/.exec(printed)[1] / 1000) });
    }
  }
  show('Loading, and signing 1,024 patterns, whole process', rows);
  for (const [index, row] of rows.entries()) {
    expect([row.seconds < 15, row.MB < 1500]).toEqual([true, true]);
    if (index % 2) expect(row.seconds / rows[index - 1].seconds).toBeLessThan(12);
  }
});
