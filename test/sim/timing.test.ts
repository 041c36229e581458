import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { sourceCount } from '../../sim/circuit/circuit.js';
import { compileDesign } from '../../sim/design/compile.js';
import { readDesignSource } from '../../sim/design/source.js';
import { ThermalGrid } from '../../sim/physics/thermal.js';
import { Random } from '../../sim/random.js';
import { parseSdf } from '../../sim/timing/sdf.js';
import { TimedLogic } from '../../sim/timing/timed-logic.js';
import { controllerFor } from '../support/bench.js';
import { load, loadShared } from '../support/designs.js';
import { describeWith, example, shared } from '../support/needs.js';
import { tool } from '../support/processes.js';
import { scratch, scratchFile } from '../support/scratch.js';

const LIBERTY = shared('data/sky130/sky130hd_tt.lib.gz');

function latestPs({ circuit, delays }, launches) {
  const [timed, random] = [new TimedLogic(circuit, delays), new Random(1)];
  const vector = () => Uint8Array.from({ length: sourceCount(circuit) }, () => random.below(2));
  return Math.max(
    ...Array.from({ length: launches }, () => {
      timed.run(vector(), vector());
      return timed.arrivals().periodsPs[0] ?? 0;
    }),
  );
}

describe('timing', () => {
  it('never has an edge later than the static bound', () => {
    for (const name of ['alu.bench', 'core.bench', 'multiplier.bench']) {
      const [unit] = load(example(name)).units;
      expect(latestPs(unit, 300) / unit.staticPs).toSatisfy((share) => share > 0.3 && share <= 1);
    }
  });

  it('reads SDF in its time scale, and names the line of a fault', () => {
    const sdf = (delay) => ({
      name: 'a.sdf',
      text: `(DELAYFILE (TIMESCALE 100ps)\n(CELL (INSTANCE u1)\n(DELAY (ABSOLUTE (IOPATH A Y (1:2:3) (${delay}))))))`,
    });
    expect(parseSdf(sdf('0.5')).get('u1 A Y')).toEqual([50, 300]);
    expect(() => parseSdf(sdf('soon'))).toThrow(/a.sdf:3: "soon" is not a delay/);
  });

  it('lets heat settle where the conductances put it, and decay', () => {
    const grid = new ThermalGrid(
      [
        [0, 0],
        [1, 0],
        [5, 5],
      ],
      20,
    );
    grid.pass(10, [40, 0, 0]);
    // 1.5a − 0.5b = 40 and 1.5b − 0.5a = 0.
    expect(grid.temperaturesC).toEqual([50, 30, 20].map((celsius) => expect.closeTo(celsius, 3)));
    grid.pass(0.01, [0, 0, 0]);
    expect(grid.temperaturesC[0] + grid.temperaturesC[1] - 40).toBeCloseTo(40 / Math.E, 0);
  });
});

describeWith(['shared', 'sta'], 'the sky130 gcd, against OpenSTA', () => {
  /** The least period, with every input and output on a scan cell. */
  async function openSta(folder, extra = '') {
    scratchFile('cells.lib', gunzipSync(readFileSync(LIBERTY)), folder);
    const script = `read_liberty cells.lib; read_verilog ${shared('data/sky130/gcd_sky130hd.v')}; link_design gcd
      create_clock -period 10 [get_ports clk]; set_input_delay 0 -clock clk {req_val reset resp_rdy req_msg[*]}
      set_output_delay 0 -clock clk [all_outputs]; ${extra}
      report_checks -digits 4; write_sdf -digits 4 gcd.sdf; exit`;
    const printed = await tool('sta', ['-no_splash', '-exit', scratchFile('run.tcl', script, folder)], { cwd: folder });
    return 1000 * (10 - Number(/(\S+)\s+slack/.exec(printed)[1]));
  }

  it('has its static period within 10 %, from the Liberty tables', async () => {
    const [unit] = loadShared('sky130/gcd_sky130hd.v').units;
    const theirs = await openSta(scratch());
    process.stderr.write(`gcd: ${unit.staticPs.toFixed(0)} ps against OpenSTA's ${theirs.toFixed(0)} ps\n`);
    expect(Math.abs(unit.staticPs / theirs - 1)).toBeLessThan(0.1);
    expect(latestPs(unit, 2000)).toBeLessThanOrEqual(unit.staticPs);
  });

  it('follows the SDF that OpenSTA writes with parasitics, and fails no pattern below the static clock', async () => {
    const folder = scratch();
    const theirs = await openSta(folder, `read_spef ${shared('data/sky130/gcd_sky130hd.spef')}`);
    const design = scratchFile(
      'gcd.yaml',
      JSON.stringify({ netlist: shared('data/sky130/gcd_sky130hd.v'), liberty: LIBERTY, sdf: 'gcd.sdf' }),
      folder,
    );
    const [{ staticPs }] = compileDesign(readDesignSource(design)).units;
    expect(Math.abs(staticPs / theirs - 1)).toBeLessThan(0.03);
    const from = Math.floor(1e6 / staticPs);
    const { points } = await (await controllerFor()).run({
      kind: 'shmoo',
      design,
      patterns: 2000,
      mhz: { from, to: 3 * from, step: from },
    });
    expect(points.map(({ pass }) => pass)).toEqual([true, false, false]);
  });
});
