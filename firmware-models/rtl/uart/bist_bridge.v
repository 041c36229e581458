// Gives a host the engine's registers over a UART. A request and its answer are nine bytes each:
//   B5 or 5B, {write, 7-bit tag}, address, four bytes of data, two of CRC-16/IBM-3740; most significant byte first.
// A request with a wrong CRC gets no answer. One with the tag of the request before it is answered but not written again,
// so the host may repeat it.
`default_nettype none

module bist_bridge #(
    parameter integer CLOCKS_PER_BIT = 104,
    parameter [0:0] HARDENED = 1'b0
) (
    input wire clk,
    input wire rst,
    input wire rx,
    output wire tx,
    output wire [7:0] reg_address,
    output wire reg_write,
    output wire [31:0] reg_wdata,
    input wire [31:0] reg_rdata
);
  localparam [7:0] REQUEST = 8'hb5, ANSWER = 8'h5b;
  localparam [1:0] LISTEN = 2'd0, ACCESS = 2'd1, SPEAK = 2'd2;
  // A pause of at least 128 bit times abandons a request, so that a lost byte costs only that one.
  localparam integer QUIET = $clog2(128 * CLOCKS_PER_BIT);

  function [15:0] crc_after(input [15:0] before_byte, input [7:0] data);
    integer i;
    begin
      crc_after = before_byte ^ {data, 8'h00};
      for (i = 0; i < 8; i = i + 1) crc_after = {crc_after[14:0], 1'b0} ^ (crc_after[15] ? 16'h1021 : 16'h0000);
    end
  endfunction

  wire [1:0] state;
  wire [3:0] index;
  wire [47:0] body;
  wire [15:0] crc;
  wire [6:0] last_tag;
  wire [QUIET:0] quiet;

  wire received, tx_ready;
  wire [7:0] rx_byte;
  wire [7:0] tx_byte = index == 4'd0 ? ANSWER : index < 4'd7 ? body[47:40] : crc[15:8];
  // Feeding a CRC its own upper byte shifts it up, and feeding it both leaves 0.
  wire [15:0] next_crc = crc_after(index == 4'd0 ? 16'hffff : crc, state == SPEAK ? tx_byte : rx_byte);
  // The same as next_crc == 0 at a request's last byte, but sooner.
  wire crc_fits = crc == {rx_byte, 8'h00};
  wire moves = state == SPEAK ? tx_ready : state == LISTEN && received && (index != 4'd0 || rx_byte == REQUEST);

  bist_uart #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT), .HARDENED(HARDENED)) uart (
      .clk(clk), .rst(rst), .rx(rx), .tx(tx), .received(received), .rx_byte(rx_byte),
      .send(state == SPEAK), .tx_byte(tx_byte), .tx_ready(tx_ready));

  assign reg_address = body[39:32];
  assign reg_wdata = body[31:0];
  // The bridge's upsets are corrected, but not counted.
  wire [6:0] unused_upsets;

  wire accepts = state == LISTEN && received && index == 4'd8 && crc_fits;
  bist_lookahead write_lookahead (
      .clk(clk), .coming(!rst && accepts && body[47] && body[46:40] != last_tag), .now(reg_write), .upset(unused_upsets[6]));

  reg [1:0] next_state;
  reg [3:0] next_index;
  always @* begin
    next_state = state;
    next_index = index;
    if (moves) begin
      next_index = index == 4'd8 ? 4'd0 : index + 4'd1;
      if (index == 4'd8) next_state = accepts ? ACCESS : LISTEN;
    end else if (state == ACCESS) begin
      next_state = SPEAK;
    end else if (quiet[QUIET]) begin
      next_state = LISTEN;
      next_index = 4'd0;
    end
  end

  wire body_moves = (state == SPEAK ? tx_ready : state == LISTEN && received) && index != 4'd0 && index < 4'd7;
  wire reads = state == ACCESS && !body[47];

  bist_register #(6, HARDENED) state_register (
      .clk(clk), .clear(rst), .load(1'b1), .data({next_state, next_index}),
      .voted({state, index}), .upset(unused_upsets[0]));
  bist_register #(16, HARDENED) header_register (
      .clk(clk), .clear(1'b0), .load(body_moves), .data(body[39:24]), .voted(body[47:32]), .upset(unused_upsets[1]));
  bist_register #(32, HARDENED) data_register (
      .clk(clk), .clear(1'b0), .load(body_moves || reads), .data(reads ? reg_rdata : {body[23:0], rx_byte}),
      .voted(body[31:0]), .upset(unused_upsets[2]));
  bist_register #(16, HARDENED) crc_register (
      .clk(clk), .clear(1'b0), .load(moves), .data(next_crc), .voted(crc), .upset(unused_upsets[3]));
  bist_register #(7, HARDENED) last_tag_register (
      .clk(clk), .clear(rst), .load(reg_write || reads), .data(body[46:40]), .voted(last_tag), .upset(unused_upsets[4]));
  bist_register #(QUIET + 1, HARDENED) quiet_register (
      .clk(clk), .clear(rst || moves || quiet[QUIET]), .load(1'b1), .data(quiet + 1'b1),
      .voted(quiet), .upset(unused_upsets[5]));
endmodule

`default_nettype wire
