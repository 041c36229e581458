// Measures the test clock against clk, over a millisecond, in steps of 64 kHz. It reads up to 24 times clk.
module bist_clock_meter #(
    parameter integer CLOCK_KHZ = 50000
) (
    input wire clk,
    input wire test_clk,
    output wire [31:0] khz
);
  localparam integer HALVINGS = 6;
  localparam integer WIDTH = $clog2(CLOCK_KHZ + 1);
  localparam integer LAST_CLOCK = CLOCK_KHZ - 1;

  // A ripple counter, since it has no path that a fast clock could break.
  wire [HALVINGS:0] divided;
  assign divided[0] = test_clk;
  genvar stage;
  generate
    for (stage = 0; stage < HALVINGS; stage = stage + 1) begin : halving
      reg level = 1'b0;
      always @(posedge divided[stage]) level <= !level;
      assign divided[stage+1] = level;
    end
  endgenerate

  reg [2:0] seen = 3'd0;
  reg [WIDTH-1:0] clocks = 0, rises = 0, measured = 0;
  wire [WIDTH-1:0] rose = {{WIDTH - 1{1'b0}}, seen[1] && !seen[2]};
  always @(posedge clk) begin
    seen <= {seen[1:0], divided[HALVINGS]};
    if (clocks >= LAST_CLOCK[WIDTH-1:0]) begin
      clocks <= 0;
      measured <= rises;
      rises <= rose;
    end else begin
      clocks <= clocks + 1'b1;
      rises <= rises + rose;
    end
  end

  assign khz = {{32 - WIDTH{1'b0}}, measured} << HALVINGS;
endmodule
