import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { KEPT_MODELS, ofCells } from '../support/kept-cells.js';
import { describeWith } from '../support/needs.js';
import { tool } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';
import { icarus, portsOf, rtlOf, verilogIn } from './rtl.js';

const PORTS = 'input clk, a, b, c, output y';
const CIRCUITS = {
  'a divided clock': 'FF f (.CK(clk), .D(n), .Q(half)); NOT i (.A(half), .Y(n)); FF g (.CK(half), .D(a), .Q(y));',
  'two clocks': 'FF f (.CK(b), .D(a), .Q(n)); FF g (.CK(clk), .D(n), .Q(y));',
  'a falling edge, an enable and a reset': 'FALLING_FF f (.CKN(clk), .D(a), .E(b), .RN(c), .QN(y));',
  'a clock gate of two cells':
    'NOT i (.A(clk), .Y(low)); LATCH l (.G(low), .D(b), .Q(on)); NAND g (.A(clk), .B(on), .Y(n)); NOT j (.A(n), .Y(k)); FF f (.CK(k), .D(a), .Q(y));',
  'a latch': 'LATCH l (.G(b), .D(a), .Q(n)); FF f (.CK(clk), .D(n), .Q(y));',
  'a bus':
    'NOT i (.A(c), .Y(s)); TRI t (.A(a), .OFF(c), .Y(n)), u (.A(b), .OFF(s), .Y(n)); FF f (.CK(clk), .D(n), .Q(y));',
  'a pulled net': 'tri1 n; bufif1 (n, a, b); wire m; pulldown (m); bufif0 (m, n, c); FF f (.CK(clk), .D(m), .Q(y));',
  'a pass gate': 'wire m; BUF g (.A(a), .Y(n)); tranif1 t (m, n, b); pullup (m); FF f (.CK(clk), .D(m), .Q(y));',
  'a bus with a keeper': 'TRI t (.A(a), .OFF(c), .Y(n)); KEEPER k (.Z(n)); FF f (.CK(clk), .D(n), .Q(y));',
  'a loop': 'NAND g (.A(a), .B(m), .Y(n)), h (.A(b), .B(n), .Y(m)); FF f (.CK(clk), .D(n), .Q(y));',
  'scan of its own': 'SCAN_FF f (.CK(clk), .D(a), .SI(b), .SE(c), .Q(y));',
  'a flip-flop that no pin loads': 'TOGGLE_FF f (.CK(clk), .T(a), .Q(y));',
  'flip-flops of always blocks':
    'reg n = 0, y = 1; always @(negedge clk) n <= a; always @(posedge n or posedge c) if (c) y <= 0; else y <= !y;',
};
const moduleOf = (body) => `module t (clk, a, b, c, y); ${PORTS.replace(', output', '; output')}; ${body} endmodule`;

/** Changes one input at a time, with our models replaced by the test's own. Returns how often y differed, and changed. */
async function besideSource(design, folder, text) {
  const inputs = portsOf(design).inputs.map(({ identifier, name }) => `.${identifier}(${name}), `);
  const bench = `${KEPT_MODELS} ${text}
    module beside;
      reg clk = 0, a = 0, b = 0, c = 0, last;
      integer differed = 0, changed = 0;
      wire ours, theirs;
      t source (clk, a, b, c, theirs);
      bist_top top (.clk(clk), .rst(1'b1), .reg_write(1'b0), .needed(1'b0), ${inputs.join('')}.out_y(ours));
      initial begin
        #1 c = 1;
        repeat (3000) begin
          #5 differed = differed + (ours !== theirs);
          changed = changed + (ours !== last);
          last = ours;
          {clk, a, b, c} = {clk, a, b, c} ^ (4'd1 << ($random & 3));
        end
        $display("%0d %0d", differed, changed);
      end
    endmodule`;
  rmSync(join(folder, 'bist_cells.v'), { force: true });
  const [differed, changed] = (await icarus(folder, scratchFile('beside.v', bench))).split(' ').map(Number);
  return { differed, isBusy: changed > 30 };
}

describeWith(['iverilog'], 'a circuit with scan inserted', () => {
  const cases = Object.keys(CIRCUITS).flatMap((name) => ['shift', 'hold', 'capture'].map((launch) => [name, launch]));

  it.each(cases)('has %s as its source does, and gives its signature (launch: %s)', async (name, launch) => {
    const text = moduleOf(CIRCUITS[name]);
    const design = ofCells(text, { scan: { launch } });
    const folder = rtlOf(design, { patterns: 30 });
    expect(await icarus(folder, 'test/bist_tb.v')).toMatch(/^PASS/);
    expect(await besideSource(design, folder, text)).toEqual({ differed: 0, isBusy: true });
  });

  it('has a model of a keeper that holds its bus', async () => {
    const folder = rtlOf(ofCells(moduleOf(CIRCUITS['a bus with a keeper'])));
    const bench = `module b; reg d = 1'bz; wire z = d; KEEPER k (.Z(z));
      initial begin #1 d = 1; #1 d = 1'bz; #1 $write(z); d = 0; #1 d = 1'bz; #1 $write(z); end endmodule`;
    expect(await icarus(folder, scratchFile('keeper.v', bench))).toBe('10');
  });

  it('fails its bench if a clock is wrong outside a test', async () => {
    const folder = rtlOf(ofCells(moduleOf(CIRCUITS['a divided clock'])));
    const unit = readFileSync(join(folder, 'bist_unit.v'), 'utf8');
    scratchFile('bist_unit.v', unit.replace('bist_testing ? bist_clk :', "1'b1 ? bist_clk :"), folder);
    await expect(icarus(folder, 'test/bist_tb.v')).rejects.toThrow(/outside a test.*FAIL/s);
  });

  it('passes its bench with a ring that oscillates', async () => {
    const ring = 'NAND g (.A(a), .B(m), .Y(n)); BUF h (.A(n), .Y(m)); FF f (.CK(m), .D(b), .Q(y));';
    expect(await icarus(rtlOf(ofCells(moduleOf(ring))), 'test/bist_tb.v')).toMatch(/^PASS/);
  });
});

describeWith(['yosys'], 'synthesis of a circuit with scan inserted', () => {
  it("keeps each instance, and uses the library's smallest multiplexer unless a flip-flop has scan", async () => {
    const chain = [1, 2, 3, 4].map((stage) => `NOT i${stage} (.A(n${stage - 1}), .Y(n${stage}));`);
    const flipFlops =
      'FF plain (.CK(clk), .D(n4), .Q(y)); DICE_FF hard (.CK(clk), .D(n4)); SCAN_FF own (.CK(clk), .D(b), .SI(c), .SE(c));';
    const folder = rtlOf(ofCells(moduleOf(`wire n0 = a; ${chain.join(' ')} ${flipFlops}`)), {}, undefined, {
      hardened: false,
    });
    const script = 'synth -flatten -top bist_unit; write_json out.json';
    await tool('yosys', ['-q', '-p', script, ...verilogIn(folder)], { cwd: folder });
    const { cells } = JSON.parse(readFileSync(join(folder, 'out.json'), 'utf8')).modules.bist_unit;
    const kept = Object.entries(cells).flatMap(([name, { type }]) => (type.startsWith('$') ? [] : [[name, type]]));
    expect(Object.fromEntries(kept)).toEqual({
      ...Object.fromEntries([1, 2, 3, 4].map((stage) => [`i${stage}`, 'NOT'])),
      plain: 'FF',
      plain_scan: 'MUX',
      hard: 'DICE_FF',
      hard_scan: 'MUX',
      own: 'SCAN_FF',
    });
  });
});
