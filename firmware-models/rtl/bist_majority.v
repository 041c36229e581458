// The vote of three copies. Synthesis that may look into it repeats it in the logic that it feeds, which takes more room.
`default_nettype none

(* keep_hierarchy = "yes" *)
module bist_majority #(
    parameter integer BITS = 1
) (
    input wire [BITS-1:0] first,
    input wire [BITS-1:0] second,
    input wire [BITS-1:0] third,
    output wire [BITS-1:0] voted
);
  assign voted = (first & second) | (third & (first | second));
endmodule

`default_nettype wire
