// Gives a host the engine's registers over a UART. A request and its answer are nine bytes each:
//   B5 or 5B, {write, 7-bit tag}, address, four bytes of data, two of CRC-16/IBM-3740; most significant byte first.
// A request with a wrong CRC gets no answer. One with the tag of the request before it is answered but not written again,
// so the host may repeat it.
`default_nettype none

module bist_bridge #(
    parameter integer CLOCKS_PER_BIT = 104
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

  reg [1:0] state;
  reg [3:0] index;
  reg [47:0] body;
  reg [15:0] crc;
  reg [6:0] last_tag;
  reg [QUIET:0] quiet;

  wire received, tx_ready;
  wire [7:0] rx_byte;
  wire [7:0] tx_byte = index == 4'd0 ? ANSWER : index < 4'd7 ? body[47:40] : crc[15:8];
  // Feeding a CRC its own upper byte shifts it up, and feeding it both leaves 0.
  wire [15:0] next_crc = crc_after(index == 4'd0 ? 16'hffff : crc, state == SPEAK ? tx_byte : rx_byte);
  wire moves = state == SPEAK ? tx_ready : state == LISTEN && received && (index != 4'd0 || rx_byte == REQUEST);

  bist_uart #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) uart (
      .clk(clk), .rst(rst), .rx(rx), .tx(tx), .received(received), .rx_byte(rx_byte),
      .send(state == SPEAK), .tx_byte(tx_byte), .tx_ready(tx_ready));

  assign reg_address = body[39:32];
  assign reg_wdata = body[31:0];
  assign reg_write = state == ACCESS && body[47] && body[46:40] != last_tag;

  always @(posedge clk) begin
    quiet <= rst || moves || quiet[QUIET] ? {QUIET + 1{1'b0}} : quiet + 1'b1;
    if (rst) begin
      state <= LISTEN;
      index <= 4'd0;
      last_tag <= 7'd0;
    end else if (moves) begin
      crc <= next_crc;
      index <= index == 4'd8 ? 4'd0 : index + 4'd1;
      if (index != 4'd0 && index < 4'd7) body <= {body[39:0], rx_byte};
      if (index == 4'd8) state <= state == LISTEN && next_crc == 16'd0 ? ACCESS : LISTEN;
    end else if (state == ACCESS) begin
      state <= SPEAK;
      last_tag <= body[46:40];
      if (!body[47]) body[31:0] <= reg_rdata;
    end else if (quiet[QUIET]) begin
      state <= LISTEN;
      index <= 4'd0;
    end
  end
endmodule

`default_nettype wire
