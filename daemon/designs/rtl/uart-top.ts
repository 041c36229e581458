import type { Board } from './board.js';
import type { Hardware } from './hardware.js';
import { verilogFile } from './identifiers.js';
import { pllInstance } from './pll.js';
import type { Port } from './ports.js';
import { type Build, byName, hardenedParameter, portLine, REGISTER_CONNECTIONS, topInstance } from './top-module.js';

/** Of the circuit's ports that are not `pinned`, the inputs are tied low and the outputs go nowhere. */
function boardInstance({ design, ports }: Hardware, build: Build, pinned: readonly Port[], clock: string): string {
  const wireOf = (port: Port, index: number): string => {
    if (pinned.includes(port)) return port.identifier;
    return port.direction === 'input' ? "1'b0" : `unused_pins[${index}]`;
  };
  const connections = ports.map((port, index) => `.${port.identifier}(${wireOf(port, index)})`);
  if (build.testClock) connections.push(byName('test_clk'));
  return `  /* verilator lint_off UNDRIVEN */
  wire [${ports.length}:0] unused_pins;
  /* verilator lint_on UNDRIVEN */
${topInstance(design, `#(${byName('CLOCK_KHZ HARDENED LOG_DEPTH')}) `, connections, clock)}`;
}

export function uartTopModule(hardware: Hardware, build: Build, board: Board): string {
  const { design } = hardware;
  const pinned = board.pinout?.ports ?? [];
  const hasPll = build.testClock === 'pll';
  const clock = hasPll ? 'engine_clk' : 'clk';
  return verilogFile(
    'A whole FPGA: the design under test, with its registers on a serial line.',
    `module bist_uart_top #(
    parameter integer CLOCK_KHZ = ${Math.ceil(design.clockMHz * 1000)},
    parameter integer BAUD = 115200,
    parameter integer LOG_DEPTH = ${build.logDepth},
${hardenedParameter(build)}
) (
${pinned.map(portLine).join('')}    input wire clk,
    input wire rx,
    output wire tx${build.testClock === 'pin' ? ',\n    input wire test_clk' : ''}
);
${hasPll ? pllInstance(board) : ''}  // Configuration leaves this at 0, so the first clocks are a reset.
  wire [3:0] age;
  wire rst = age != 4'hf;
  wire unused_upset;
  bist_register #(4, HARDENED) age_register (
      .clk(${clock}), .clear(1'b0), .load(rst), .data(age + 4'd1), .voted(age), .upset(unused_upset));

  wire [7:0] reg_address;
  wire [31:0] reg_wdata, reg_rdata;
  wire reg_write;
  bist_bridge #(.CLOCKS_PER_BIT((CLOCK_KHZ * 1000 + BAUD / 2) / BAUD), .HARDENED(HARDENED)) bridge (
      .clk(${clock}), .rst(rst), .rx(rx), .tx(tx),
      ${REGISTER_CONNECTIONS});

${boardInstance(hardware, build, pinned, clock)}
endmodule`,
  );
}
