// A UART: 8 data bits, no parity, one stop bit.
`default_nettype none

module bist_uart #(
    // At least 4.
    parameter integer CLOCKS_PER_BIT = 104
) (
    input wire clk,
    input wire rst,
    input wire rx,
    output wire tx,
    // High for one clock.
    output reg received,
    output reg [7:0] rx_byte,
    // Taken at an edge with tx_ready high.
    input wire send,
    input wire [7:0] tx_byte,
    output wire tx_ready
);
  localparam integer WIDTH = $clog2(CLOCKS_PER_BIT);
  localparam integer FULL = CLOCKS_PER_BIT - 1, HALF = CLOCKS_PER_BIT / 2 - 1;

  reg [1:0] rx_sync;
  reg [WIDTH-1:0] rx_wait, tx_wait;
  // Bits left in the character, its start and stop bits included.
  reg [3:0] rx_left, tx_left;
  reg [8:0] tx_bits;

  always @(posedge clk) begin
    rx_sync <= {rx_sync[0], rx};
    received <= 1'b0;
    if (rst) begin
      rx_left <= 4'd0;
    end else if (rx_left == 4'd0) begin
      rx_wait <= HALF[WIDTH-1:0];
      if (!rx_sync[1]) rx_left <= 4'd10;
    end else if (rx_wait != {WIDTH{1'b0}}) begin
      rx_wait <= rx_wait - 1'b1;
    end else begin
      rx_wait <= FULL[WIDTH-1:0];
      // A start bit that has gone by its middle was a glitch.
      rx_left <= rx_left == 4'd10 && rx_sync[1] ? 4'd0 : rx_left - 4'd1;
      if (rx_left == 4'd1) received <= rx_sync[1];
      else rx_byte <= {rx_sync[1], rx_byte[7:1]};
    end
  end

  assign tx = tx_bits[0];
  assign tx_ready = tx_left == 4'd0;

  always @(posedge clk) begin
    if (rst) begin
      tx_left <= 4'd0;
      tx_bits <= 9'h1ff;
    end else if (tx_ready) begin
      tx_wait <= FULL[WIDTH-1:0];
      if (send) begin
        tx_left <= 4'd10;
        tx_bits <= {tx_byte, 1'b0};
      end
    end else if (tx_wait != {WIDTH{1'b0}}) begin
      tx_wait <= tx_wait - 1'b1;
    end else begin
      tx_wait <= FULL[WIDTH-1:0];
      tx_left <= tx_left - 4'd1;
      tx_bits <= {1'b1, tx_bits[8:1]};
    end
  end
endmodule

`default_nettype wire
