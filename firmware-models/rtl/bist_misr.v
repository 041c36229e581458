// A signature register. The attributes keep synthesis from sharing anything between the two that the engine compares.
`default_nettype none

(* keep_hierarchy = "yes", dont_touch = "yes", syn_hier = "hard" *)
module bist_misr #(
    parameter integer BITS = 5,
    parameter [BITS:0] POLYNOMIAL = 6'h25
) (
    input wire clk,
    input wire clear,
    input wire enable,
    input wire [BITS-1:0] data,
    (* keep = "true", preserve, syn_preserve = 1 *) output reg [BITS-1:0] signature
);
  always @(posedge clk) begin
    if (clear) signature <= {BITS{1'b0}};
    else if (enable) signature <= {signature[BITS-2:0], 1'b0} ^ ({BITS{signature[BITS-1]}} & POLYNOMIAL[BITS-1:0]) ^ data;
  end
endmodule

`default_nettype wire
