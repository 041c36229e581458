// All of a register but its first copy, which the owner declares as a reg, so that a test bench can reach it by name.
// The owner clocks `next` into that reg, and reads only `voted`. In a hardened engine there are two more copies, and all
// three are rewritten from their vote at every clock. In a lean one, `voted` is the first copy.
`default_nettype none

module bist_vote #(
    parameter integer BITS = 1,
    parameter [0:0] HARDENED = 1'b0
) (
    input wire clk,
    // It wins over `load`.
    input wire clear,
    input wire load,
    input wire [BITS-1:0] data,
    input wire [BITS-1:0] first,
    output reg [BITS-1:0] next,
    output wire [BITS-1:0] voted,
    // The copies disagree, which the coming edge corrects.
    output wire upset
);
  always @* begin
    if (clear) next = {BITS{1'b0}};
    else if (load) next = data;
    else next = voted;
  end

  generate
    if (HARDENED) begin : hardened
      wire [BITS-1:0] second, third;
      bist_copy #(BITS) copy2 (.clk(clk), .clear(clear), .load(load), .data(data), .voted(voted), .stored(second));
      bist_copy #(BITS) copy3 (.clk(clk), .clear(clear), .load(load), .data(data), .voted(voted), .stored(third));
      bist_majority #(BITS) majority (.first(first), .second(second), .third(third), .voted(voted));

      // What is found in the lower half of the bits is passed to the upper half, which leaves half as many to gather.
      localparam integer LOWER = BITS / 2, UPPER = BITS - LOWER;
      wire [UPPER-1:0] in_lower, in_either;
      if (LOWER > 0) begin : halved
        bist_disagreement #(LOWER) lower (
            .first(first[LOWER-1:0]), .second(second[LOWER-1:0]), .third(third[LOWER-1:0]),
            .earlier({LOWER{1'b0}}), .found(in_lower[LOWER-1:0]));
      end
      if (UPPER > LOWER) begin : odd
        assign in_lower[LOWER] = 1'b0;
      end
      bist_disagreement #(UPPER) upper (
          .first(first[BITS-1:LOWER]), .second(second[BITS-1:LOWER]), .third(third[BITS-1:LOWER]),
          .earlier(in_lower), .found(in_either));
      assign upset = |in_either;
    end else begin : lean
      wire unused_clk = clk;
      assign voted = first;
      assign upset = 1'b0;
    end
  endgenerate
endmodule

`default_nettype wire
