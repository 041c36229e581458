import { fromTerms } from '../../firmware-models/engine/polynomial.js';
import type { Design } from '../../sim/design/design.js';
import { joined, literal, slice, wrapped } from './identifiers.js';

/** Flip-flops with asynchronous resets, which a test holds off. Each stands in for its bit of `plain`. */
function resettable({ circuit }: Design, cells: number): string {
  const { inputs, captured, functional } = circuit;
  const startHigh = new Set(functional.startHigh);
  const byFlipFlop = new Map<number, { wire: string; value: number }[]>();
  const wires = functional.resets.map(({ flipFlop, value }, index) => {
    byFlipFlop.set(flipFlop, [...(byFlipFlop.get(flipFlop) ?? []), { wire: `reset_${index}`, value }]);
    return `  wire reset_${index} = !testing && response[${captured.length + index}];\n`;
  });
  const blocks = [...byFlipFlop].map(([flipFlop, resets]) => {
    const cell = `cell_${inputs + flipFlop}`;
    return `  reg ${cell} = 1'b${Number(startHigh.has(flipFlop))};
  always @(posedge clk${resets.map(({ wire }) => ` or posedge ${wire}`).join('')}) begin
    ${resets.map(({ wire, value }) => `if (${wire}) ${cell} <= 1'b${value};\n    else `).join('')}if (shift) ${cell} <= shifted[${inputs + flipFlop}];
    else if (capture || !testing) ${cell} <= response[${flipFlop}];
  end\n`;
  });
  const bits = Array.from({ length: cells }, (_, cell) =>
    byFlipFlop.has(cell - inputs) ? `cell_${cell}` : `plain[${cell}]`,
  );
  return `\n${wires.join('')}${blocks.join('')}  wire unused_plain = &{1'b0, plain};\n  assign cells = {${wrapped(bits.reverse())}};`;
}

/** Declares `cells` and `shifted`, and clocks the cells: shift, capture, or the circuit's own next state. */
export function scanCells(design: Design): string {
  const { inputs, flipFlops, captured, functional } = design.circuit;
  const { chains, chainLength } = design.engine;
  const cells = chains * chainLength;
  const resets = functional.resets.length > 0;
  const name = resets ? 'plain' : 'cells';
  const first = functional.startHigh.length > 0 ? literal(cells, fromTerms(functional.startHigh) << BigInt(inputs)) : 0;
  const running = `\n    else if (!testing) ${slice(name, inputs, flipFlops)} <= ${slice('response', 0, flipFlops)};`;
  return `  // Inputs, flip-flops, outputs and padding. Cell k is in chain k mod ${chains}.
  reg [${cells - 1}:0] ${name} = ${first};${resets ? `\n  wire [${cells - 1}:0] cells;` : ''}
  wire [${cells - 1}:0] shifted = ${joined('scan_in', slice('cells', 0, cells - chains))};

  always @(posedge clk) begin
    if (shift) ${name} <= shifted;
    else if (capture) ${slice(name, inputs, captured.length)} <= ${slice('response', 0, captured.length)};${flipFlops ? running : ''}
  end${resets ? resettable(design, cells) : ''}`;
}
