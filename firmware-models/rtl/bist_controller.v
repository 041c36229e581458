// Sequences seed, shift, capture and compare. The signals are those of Sanyal's thesis, section 3.2.3.
`default_nettype none

module bist_controller #(
    parameter integer PRPG_BITS = 5,
    // The longest that the chains can be.
    parameter integer CHAIN_LENGTH = 10,
    parameter [0:0] HAS_PER_CLOCK = 1'b0
) (
    input wire clk,
    input wire rst,
    input wire start,
    input wire stop,
    input wire needed,
    input wire settling,
    input wire [3:0] mode,
    input wire [31:0] count,
    input wire [31:0] chain_length,
    input wire mismatch,
    output wire busy,
    output wire starting,
    output wire ending,
    output reg done,
    output reg [31:0] completed,
    output reg [31:0] errors,
    output reg [31:0] reset_pair,
    output wire per_clock,
    output wire keep_reference,
    output wire lse,
    output wire sample,
    output wire transfer,
    output wire mode_control,
    output wire last_shift,
    output wire capture,
    output wire stream,
    output wire misr1_enable,
    output wire misr2_enable,
    output wire misr_rst
);
  localparam [3:0] TWIN = 4'd2, TARGETED = 4'd3, PER_CLOCK = 4'd4, COMPARE = 4'd5, HEAT = 4'd6, REST = 4'd7;
  // TURN is the one clock between two rounds of shifting: it captures, compares, or both. In per-clock mode, FLUSH lets
  // the chains' outputs settle, TURN takes them as the reference, and WATCH compares them with it.
  localparam [2:0] IDLE = 3'd0, WAIT = 3'd1, SEED = 3'd2, SHIFT = 3'd3, TURN = 3'd4, FLUSH = 3'd5, WATCH = 3'd6;
  localparam integer WIDTH = $clog2(PRPG_BITS > CHAIN_LENGTH ? PRPG_BITS : CHAIN_LENGTH);
  localparam integer LAST_SEED = PRPG_BITS - 1;

  reg [2:0] phase = IDLE;
  reg [WIDTH-1:0] position;
  // Which of two patterns the response now in the chains belongs to; 0 before the first capture.
  reg [1:0] unloading;

  wire twin = mode == TWIN || mode == TARGETED;
  wire [31:0] next_completed = completed + 32'd1;
  wire last = next_completed == count;
  wire last_seed = lse && position == LAST_SEED[WIDTH-1:0];
  wire moving = mode_control || phase == FLUSH;
  wire last_move = moving && {{32 - WIDTH{1'b0}}, position} == chain_length - 32'd1;
  wire compare = per_clock ? phase == WATCH : twin && phase == TURN && unloading == 2'd2;
  wire advances = mode == TWIN && unloading == 2'd1;
  wire completes = phase == WATCH || (twin ? compare : last_shift && unloading != 2'd0);

  assign busy = phase != IDLE;
  assign starting = start && !stop && !busy && count != 32'd0;
  assign ending = rst || stop || needed || (completes && last);
  assign per_clock = HAS_PER_CLOCK && mode == PER_CLOCK;
  assign keep_reference = mode >= COMPARE;
  assign lse = phase == SEED;
  assign mode_control = phase == SHIFT;
  assign last_shift = mode_control && last_move;
  assign capture = phase == TURN && !per_clock && !(compare && last);
  assign stream = per_clock && (phase == FLUSH || phase == TURN || phase == WATCH);
  assign sample = last_seed || (capture && advances);
  assign transfer = capture && (twin ? !advances : mode == HEAT && unloading == 2'd1);
  assign misr1_enable = per_clock ? phase == TURN : mode_control && unloading == 2'd1 && mode < PER_CLOCK;
  assign misr2_enable = mode_control && (twin ? unloading == 2'd2 : mode == COMPARE && unloading == 2'd1);
  assign misr_rst = compare && mismatch;

  always @(posedge clk) begin
    if (ending) phase <= IDLE;
    else if (starting || phase == WAIT) phase <= settling ? WAIT : SEED;
    else if (last_seed) phase <= mode == REST ? WATCH : SHIFT;
    else if (last_move) phase <= per_clock && mode_control ? FLUSH : TURN;
    else if (phase == TURN) phase <= per_clock ? WATCH : SHIFT;
    else if (misr_rst) phase <= FLUSH;

    if ((lse && !last_seed) || (moving && !last_move)) position <= position + 1'b1;
    else position <= {WIDTH{1'b0}};

    if (rst || starting) begin
      unloading <= 2'd0;
      done <= 1'b0;
      completed <= 32'd0;
      errors <= 32'd0;
      reset_pair <= 32'd0;
    end else begin
      if (phase == TURN) unloading <= (twin || mode == HEAT) && unloading == 2'd1 ? 2'd2 : 2'd1;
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
