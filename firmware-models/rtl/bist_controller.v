// Sequences seed, shift, capture and compare. The signals are those of Sanyal's thesis, section 3.2.3.
`default_nettype none

module bist_controller #(
    parameter integer PRPG_BITS = 5,
    parameter integer CHAIN_LENGTH = 10
) (
    input wire clk,
    input wire rst,
    input wire start,
    input wire stop,
    input wire [2:0] mode,
    input wire [31:0] count,
    input wire mismatch,
    output wire busy,
    output wire starting,
    output reg done,
    output reg [31:0] completed,
    output reg [31:0] errors,
    output reg [31:0] reset_pair,
    output wire lse,
    output wire sample,
    output wire transfer,
    output wire mode_control,
    output wire last_shift,
    output wire capture,
    output wire misr1_enable,
    output wire misr2_enable,
    output wire misr_rst
);
  localparam [2:0] BIST = 3'd1, TWIN = 3'd2;
  // TURN is the one clock between two rounds of shifting: it captures, compares, or both.
  localparam [1:0] IDLE = 2'd0, SEED = 2'd1, SHIFT = 2'd2, TURN = 2'd3;
  localparam integer WIDTH = $clog2(PRPG_BITS > CHAIN_LENGTH ? PRPG_BITS : CHAIN_LENGTH);
  localparam integer LAST_SEED = PRPG_BITS - 1, LAST_SHIFT = CHAIN_LENGTH - 1;

  reg [1:0] phase = IDLE;
  reg [WIDTH-1:0] position;
  // The MISR that the response now in the chains belongs to; 0 before the first capture.
  reg [1:0] unloading;

  wire twin = mode != BIST;
  wire [31:0] next_completed = completed + 32'd1;
  wire last = next_completed == count;
  wire last_seed = lse && position == LAST_SEED[WIDTH-1:0];
  wire compare = phase == TURN && unloading == 2'd2;
  wire advances = mode == TWIN && unloading == 2'd1;
  wire completes = twin ? compare : last_shift && unloading != 2'd0;

  assign busy = phase != IDLE;
  assign starting = start && !stop && !busy && count != 32'd0;
  assign lse = phase == SEED;
  assign mode_control = phase == SHIFT;
  assign last_shift = mode_control && position == LAST_SHIFT[WIDTH-1:0];
  assign capture = phase == TURN && !(compare && last);
  assign sample = last_seed || (capture && advances);
  assign transfer = capture && twin && !advances;
  assign misr1_enable = mode_control && unloading == 2'd1;
  assign misr2_enable = mode_control && unloading == 2'd2;
  assign misr_rst = compare && mismatch;

  always @(posedge clk) begin
    if (rst || stop || (completes && last)) phase <= IDLE;
    else if (starting) phase <= SEED;
    else if (last_seed || phase == TURN) phase <= SHIFT;
    else if (last_shift) phase <= TURN;

    if ((lse && !last_seed) || (mode_control && !last_shift)) position <= position + 1'b1;
    else position <= {WIDTH{1'b0}};

    if (rst || starting) begin
      unloading <= 2'd0;
      done <= 1'b0;
      completed <= 32'd0;
      errors <= 32'd0;
      reset_pair <= 32'd0;
    end else begin
      if (phase == TURN) unloading <= twin && unloading == 2'd1 ? 2'd2 : 2'd1;
      if (completes) completed <= next_completed;
      if (completes && last) done <= 1'b1;
      if (misr_rst) begin
        errors <= errors + 32'd1;
        reset_pair <= next_completed;
      end
    end
  end
endmodule

`default_nettype wire
