import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';

import { AGREES, besideOriginal } from '../hardware/twin-bench.js';
import { behaviour, loadShared } from '../support/designs.js';
import { describeWith, shared } from '../support/needs.js';
import { tool } from '../support/processes.js';
import { scratch, scratchFile } from '../support/scratch.js';

describeWith(['shared'], 'public netlists', () => {
  it('all load', () => {
    const paths = readdirSync(shared('data'), { recursive: true }).filter((path) => /\.(bench|v|blif)$/.test(path));
    expect(paths).toHaveLength(39);
    for (const path of paths) expect(loadShared(path).circuit.captured.length, path).toBeGreaterThan(0);
  });

  it.each([
    ['iscas85/c17.bench', 'verilog-primitives/c17.v', 'blif/C17.blif'],
    ['iscas85/c432.bench', 'verilog-primitives/c432.v', 'blif/C432.blif'],
    ['iscas85/c7552.bench', 'verilog-primitives/c7552.v'],
    ['iscas89/s27.bench', 'verilog-primitives/s27.v', 'blif/s27.blif', 'verilog-iwls05/s27.v'],
    ['iscas89/s298.bench', 'blif/s298.blif'],
    ['iscas89/s5378.bench', 'verilog-primitives/s5378.v'],
    ['iscas89/s38417.bench', 'verilog-primitives/s38417.v'],
  ])('agree with %s', (...paths) => {
    const [first, ...others] = paths.map((path) => loadShared(path).circuit);
    const number = (name) => name.replace(/^N|GAT\(\d+\)$|_[IO]$/g, '');
    for (const other of others) expect(behaviour(other, number)).toEqual(behaviour(first));
  });
});

describeWith(['shared', 'yosys', 'iverilog'], 'netlists of library cells', () => {
  it.each([
    ['sky130/gcd_sky130hd.v', 'sky130/sky130hd_tt.lib.gz', 'gcd', 'clk'],
    ['verilog-iwls05/s27.v', 'verilog-iwls05/GSCLib_3.0.lib', 's27', 'blif_clk_net'],
  ])('%s works, as RTL, as Yosys and Icarus say that it should', async (path, liberty, top, clock) => {
    const folder = scratch();
    const bytes = readFileSync(shared('data', liberty));
    scratchFile('cells.lib', liberty.endsWith('.gz') ? gunzipSync(bytes) : bytes, folder);
    const script = `read_liberty -ignore_miss_func cells.lib; read_verilog ${shared('data', path)}; delete t:*tapvpwr*;
      hierarchy -auto-top; rename -top ${top}; flatten; opt; setundef -zero -init; write_verilog -noattr flat.v`;
    await tool('yosys', ['-q', '-p', script.replace('\n', '')], { cwd: folder });
    expect(await besideOriginal(loadShared(path), readFileSync(join(folder, 'flat.v'), 'utf8'), top, clock)).toEqual(
      AGREES,
    );
  });
});
