// A signature register. The attributes keep synthesis from sharing anything between the two that the engine compares.
`default_nettype none

(* keep_hierarchy = "yes", dont_touch = "yes", syn_hier = "hard" *)
module bist_misr #(
    parameter integer BITS = 5,
    parameter [BITS:0] POLYNOMIAL = 6'h25,
    parameter [0:0] HARDENED = 1'b0
) (
    input wire clk,
    input wire clear,
    input wire enable,
    input wire [BITS-1:0] data,
    output wire [BITS-1:0] voted,
    // The signature after an edge with `enable` high.
    output wire [BITS-1:0] compacted,
    output wire upset
);
  (* keep = "true", preserve, syn_preserve = 1 *) reg [BITS-1:0] signature;
  wire [BITS-1:0] next;
  always @(posedge clk) signature <= next;

  wire [BITS-1:0] stepped = {voted[BITS-2:0], 1'b0} ^ ({BITS{voted[BITS-1]}} & POLYNOMIAL[BITS-1:0]);
  assign compacted = stepped ^ data;
  bist_vote #(BITS, HARDENED) vote (
      .clk(clk), .clear(clear), .load(enable), .data(compacted),
      .first(signature), .next(next), .voted(voted), .upset(upset));
endmodule

`default_nettype wire
