// An on-chip clock controller. It stands between the engine and the circuit, and gives the circuit one of three clocks:
//   outside a test, clk itself;
//   in a test, clk inverted, so that the circuit runs half a clock behind the engine, and no skew between them matters;
//   from launch to capture of a test at speed, two pulses of test_clk, while the engine waits.
// It is mapped apart from the engine, so that its gates stay as they are written.
(* keep_hierarchy = "yes", dont_touch = "yes", syn_hier = "hard" *)
module bist_clock_controller #(
    parameter integer CHAINS = 1,
    parameter [0:0] HARDENED = 1'b0
) (
    input wire clk,
    input wire test_clk,
    // The engine's side.
    input wire busy,
    input wire shift,
    input wire last_shift,
    input wire capture,
    input wire stream,
    input wire launch,
    input wire captures,
    input wire [CHAINS-1:0] scan_in,
    output wire paused,
    // Some launch of this run did not get exactly two pulses.
    output wire missed,
    // The circuit's side.
    output wire circuit_clk,
    output wire circuit_testing,
    output wire circuit_starting,
    output reg circuit_shift = 1'b0,
    output reg circuit_last_shift = 1'b0,
    output reg circuit_capture = 1'b0,
    output wire circuit_stream,
    output wire [CHAINS-1:0] circuit_scan_in
);
  // A test clock that has stopped holds the engine for no longer than 2 ** PATIENCE clocks.
  localparam integer PATIENCE = 8;

  wire stopped, shifting, waiting, armed;
  wire [8:0] unused_upsets;

  // The only signal that enters the test clock's domain is `armed`. It releases a reset, and the first two stages of
  // `stages` synchronise that. The only one that comes back is the last stage, through the two of `finished`.
  reg [4:0] stages = 5'd0;
  reg pulsing = 1'b0;
  /* verilator lint_off SYNCASYNCNET */
  always @(posedge test_clk or negedge armed) begin
    if (!armed) begin
      stages <= 5'd0;
      pulsing <= 1'b0;
    end else begin
      stages <= {stages[3:0], 1'b1};
      pulsing <= stages[1] && !stages[3];
    end
  end

  // A 1 for each pulse that has really reached the circuit.
  reg [2:0] pulses = 3'd0;
  always @(posedge circuit_clk or negedge armed) begin
    if (!armed) pulses <= 3'd0;
    else pulses <= {pulses[1:0], 1'b1};
  end
  /* verilator lint_on SYNCASYNCNET */

  reg [1:0] finished = 2'd0;
  reg [PATIENCE:0] waited = 0;
  always @(posedge clk) begin
    finished <= armed ? {finished[0], stages[4]} : 2'd0;
    waited <= armed ? waited + 1'b1 : 0;
  end
  wire released = armed && (finished[1] || waited[PATIENCE]);
  assign paused = waiting && !released;

  // Each enable changes only while its own clock holds its gate shut, so no pulse is cut short.
  wire gated = (clk && !stopped) || (!clk && shifting) || (!test_clk && pulsing);
  // The circuit's clock needs a tree with little skew. nextpnr would not give one to a small circuit unasked.
`ifdef BIST_ICE40
  SB_GB clock_buffer (.USER_SIGNAL_TO_GLOBAL_BUFFER(gated), .GLOBAL_BUFFER_OUTPUT(circuit_clk));
`else
  assign circuit_clk = gated;
`endif

  // Each pulse takes in what the engine wants of the next. So the controls that switch between launch and capture come
  // straight from flip-flops, and have no vote, which would slow them.
  always @(posedge circuit_clk) begin
    circuit_shift <= shift;
    circuit_last_shift <= last_shift;
    circuit_capture <= waiting ? captures && !pulses[0] : capture;
  end
  bist_register #(CHAINS, HARDENED) scan_in_register (
      .clk(circuit_clk), .clear(1'b0), .load(1'b1), .data(scan_in), .voted(circuit_scan_in), .upset(unused_upsets[7]));

  bist_register #(1, HARDENED) stopped_register (
      .clk(!clk), .clear(1'b0), .load(1'b1), .data(busy || circuit_testing), .voted(stopped), .upset(unused_upsets[0]));
  bist_register #(1, HARDENED) testing_register (
      .clk(clk), .clear(1'b0), .load(1'b1), .data(busy), .voted(circuit_testing), .upset(unused_upsets[1]));
  bist_register #(1, HARDENED) starting_register (
      .clk(clk), .clear(circuit_testing), .load(1'b1), .data(busy), .voted(circuit_starting), .upset(unused_upsets[2]));
  bist_register #(1, HARDENED) stream_register (
      .clk(clk), .clear(1'b0), .load(1'b1), .data(stream), .voted(circuit_stream), .upset(unused_upsets[8]));
  bist_register #(1, HARDENED) shifting_register (
      .clk(clk), .clear(launch || paused), .load(1'b1), .data(busy), .voted(shifting), .upset(unused_upsets[3]));
  bist_register #(1, HARDENED) waiting_register (
      .clk(clk), .clear(!busy || released), .load(launch), .data(1'b1), .voted(waiting), .upset(unused_upsets[4]));
  // It comes a clock after `waiting`, by when the engine's outputs have settled.
  bist_register #(1, HARDENED) armed_register (
      .clk(clk), .clear(!busy || released), .load(waiting), .data(1'b1), .voted(armed), .upset(unused_upsets[5]));
  bist_register #(1, HARDENED) missed_register (
      .clk(clk), .clear(!busy), .load(released && pulses != 3'b011), .data(1'b1), .voted(missed), .upset(unused_upsets[6]));
endmodule
