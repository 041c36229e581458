import { join } from 'node:path';
import { expect, it } from 'vitest';
import { describeWith, ROOT } from '../support/needs.js';
import { tool } from '../support/processes.js';
import { verilogIn } from './rtl.js';

const SOURCES = [
  ...verilogIn(join(ROOT, 'firmware-models/rtl')),
  join(import.meta.dirname, 'fixtures/lookahead_proofs.v'),
];

// A simulation never counts far enough to carry into the upper bits.
describeWith(['yosys'], "the engine's fast arithmetic", () => {
  it.each(['increment', 'last', 'chain_length'])('is proved equal to the plain %s, for every input', async (name) => {
    const script = [
      `read_verilog -defer ${SOURCES.join(' ')}`,
      `hierarchy -top ${name}_proof`,
      'proc',
      'setattr -mod -unset keep_hierarchy',
      'flatten',
      'memory',
      'sat -seq 2 -prove-skip 1 -prove holds 1',
    ];
    expect(await tool('yosys', ['-p', script.join('; ')])).toMatch(/no model found: SUCCESS/);
  });
});
