import { maskOfStages } from '../../firmware-models/engine/prpg.js';
import { type Circuit, Op, sourceCount } from '../../sim/circuit/circuit.js';
import type { Design } from '../../sim/design/design.js';
import { commented, Identifiers, joined, literal, slice, verilogFile, wrapped } from './identifiers.js';
import { scanCells } from './scan-cells.js';

export interface Port {
  identifier: string;
  name: string;
}

export interface Ports {
  /** Those with scan cells, then those that serve only resets. */
  inputs: Port[];
  outputs: Port[];
}

export function portsOf(circuit: Circuit): Ports {
  const identifiers = new Identifiers();
  const resetInputs = circuit.functional.resetLogic.flatMap(({ name, op }) => (op === Op.SOURCE ? [name] : []));
  const port = (prefix: string) => (name: string) => ({ identifier: identifiers.make(prefix, name), name });
  return {
    inputs: [...circuit.names.slice(0, circuit.inputs), ...resetInputs].map(port('in')),
    outputs: circuit.outputNames.map(port('out')),
  };
}

const REGISTER_CONNECTIONS =
  '.reg_address(reg_address), .reg_write(reg_write), .reg_wdata(reg_wdata), .reg_rdata(reg_rdata)';

/** An instance of bist_top for test alone: its inputs are tied low, and its outputs go nowhere. */
export function testOnlyInstance({ inputs, outputs }: Ports, parameters: string): string {
  const connections = [
    ...inputs.map(({ identifier }) => `.${identifier}(1'b0)`),
    ...outputs.map(({ identifier }, index) => `.${identifier}(unused_outputs[${index + 1}])`),
  ];
  return `  wire [${outputs.length}:0] unused_outputs;
  bist_top ${parameters}top (
      .clk(clk), .rst(rst), .testing(unused_outputs[0]),
      ${wrapped([REGISTER_CONNECTIONS, ...connections])});`;
}

function engineInstance({ engine, hash }: Design): string {
  const { prpg, misr, chains, chainLength, phaseShifter } = engine;
  const masks = phaseShifter.map((stages) => literal(prpg.bits, maskOfStages(stages))).reverse();
  return `  bist_engine #(
      .PRPG_BITS(${prpg.bits}), .PRPG_POLYNOMIAL(${literal(prpg.bits + 1, prpg.polynomial)}),
      .PRPG_INTERNAL(1'b${Number(prpg.form === 'internal')}),
      .MISR_BITS(${misr.bits}), .MISR_POLYNOMIAL(${literal(misr.bits + 1, misr.polynomial)}),
      .CHAINS(${chains}), .CHAIN_LENGTH(${chainLength}),
      .PHASE_SHIFTER({${wrapped(masks)}}),
      .DESIGN_HASH(128'h${hash}), .CLOCK_KHZ(CLOCK_KHZ), .LOG_DEPTH(LOG_DEPTH)
  ) engine (
      .clk(clk), .rst(rst), ${REGISTER_CONNECTIONS},
      .busy(testing), .starting(starting), .shift(shift), .last_shift(last_shift), .capture(capture),
      .scan_in(scan_in), .scan_out(${slice('cells', chains * (chainLength - 1), chains)}));`;
}

/** What the logic sees while a test runs: the cells themselves, or hold latches in front of them. */
function launchStage({ engine, circuit }: Design): { declarations: string; source: string } {
  const sources = sourceCount(circuit);
  if (engine.launch === 'shift' || sources === 0) {
    return { declarations: "  wire unused_launch = &{1'b0, starting, last_shift};", source: 'cells' };
  }
  const declarations = `  reg [${sources - 1}:0] held;
  always @(posedge clk) begin
    if (starting) held <= 0;
    else if (last_shift) held <= ${slice('shifted', 0, sources)};
  end`;
  return { declarations, source: 'held' };
}

export function topModule(design: Design, ports: Ports): string {
  const { circuit, engine } = design;
  const { inputs, flipFlops, captured } = circuit;
  const sources = sourceCount(circuit);
  const declare = (direction: string) => (port: Port) =>
    `    ${direction} wire ${port.identifier},${port.identifier.endsWith(`_${port.name}`) ? '' : ` // ${commented(port.name)}`}\n`;
  const launch = launchStage(design);
  const pins = (list: Port[]): string | false =>
    list.length > 0 && `{${wrapped(list.map(({ identifier }) => identifier).reverse())}}`;
  const functional = joined(pins(ports.inputs.slice(0, inputs)), slice('cells', inputs, flipFlops));
  const scanned = sources && `testing ? ${slice(launch.source, 0, sources)} : ${functional}`;
  const resetPins = pins(ports.inputs.slice(inputs));
  return verilogFile(
    `Design ${commented(design.name)} with scan inserted, and its BIST engine.`,
    `module bist_top #(
    // The frequency of clk. The controller turns clocks into live time with it, so it must be right.
    parameter integer CLOCK_KHZ = ${Math.ceil(design.clockMHz * 1000)},
    parameter integer LOG_DEPTH = 4
) (
${ports.inputs.map(declare('input')).join('')}${ports.outputs.map(declare('output')).join('')}    input wire clk,
    // Synchronous. It resets the engine, not the circuit.
    input wire rst,
    // High during a test, when the outputs mean nothing. A test overwrites the circuit's state.
    output wire testing,
    input wire [7:0] reg_address,
    input wire reg_write,
    input wire [31:0] reg_wdata,
    output wire [31:0] reg_rdata
);
  wire starting, shift, last_shift, capture;
  wire [${engine.chains - 1}:0] scan_in;
  wire [${captured.length + circuit.functional.resets.length - 1}:0] response;
${scanCells(design)}
${launch.declarations}

  bist_circuit circuit (
      .pattern(${resetPins ? joined(scanned, resetPins) : scanned || "1'b0"}),
      .response(response));
${ports.outputs.map(({ identifier }, index) => `  assign ${identifier} = response[${flipFlops + index}];\n`).join('')}
${engineInstance(design)}
endmodule`,
  );
}

export function uartTopModule(design: Design, ports: Ports): string {
  return verilogFile(
    'A whole FPGA: the design under test, with its registers on a serial line.',
    `module bist_uart_top #(
    parameter integer CLOCK_KHZ = ${Math.ceil(design.clockMHz * 1000)},
    parameter integer BAUD = 115200
) (
    input wire clk,
    input wire rx,
    output wire tx
);
  // Configuration leaves this at 0, so the first clocks are a reset.
  reg [3:0] age = 4'd0;
  wire rst = age != 4'hf;
  always @(posedge clk) if (rst) age <= age + 4'd1;

  wire [7:0] reg_address;
  wire [31:0] reg_wdata, reg_rdata;
  wire reg_write;

  bist_bridge #(.CLOCKS_PER_BIT((CLOCK_KHZ * 1000 + BAUD / 2) / BAUD)) bridge (
      .clk(clk), .rst(rst), .rx(rx), .tx(tx),
      ${REGISTER_CONNECTIONS});

${testOnlyInstance(ports, '#(.CLOCK_KHZ(CLOCK_KHZ)) ')}
endmodule`,
  );
}
