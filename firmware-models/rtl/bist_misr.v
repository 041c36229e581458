// A signature register. The attributes keep synthesis from sharing anything between the two that the engine compares.
`default_nettype none

(* keep_hierarchy = "yes", dont_touch = "yes", syn_hier = "hard" *)
module bist_misr #(
    parameter integer BITS = 5,
    parameter [BITS:0] POLYNOMIAL = 6'h25,
    parameter integer CHAINS = 1
) (
    input wire clk,
    input wire clear,
    input wire enable,
    input wire [CHAINS-1:0] scan_out,
    (* keep = "true", preserve, syn_preserve = 1 *) output reg [BITS-1:0] signature
);
  reg [BITS-1:0] folded;
  integer chain;

  always @* begin
    folded = {BITS{1'b0}};
    for (chain = 0; chain < CHAINS; chain = chain + 1) folded[chain%BITS] = folded[chain%BITS] ^ scan_out[chain];
  end

  always @(posedge clk) begin
    if (clear) signature <= {BITS{1'b0}};
    else if (enable) signature <= {signature[BITS-2:0], 1'b0} ^ ({BITS{signature[BITS-1]}} & POLYNOMIAL[BITS-1:0]) ^ folded;
  end
endmodule

`default_nettype wire
