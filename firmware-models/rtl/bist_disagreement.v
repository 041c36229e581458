// For each bit, whether three copies differ or `earlier` is high. That fills a LUT of four inputs, which synthesis would not
// find by itself. It is apart from the vote, so that synthesis removes it where nothing counts upsets.
`default_nettype none

(* keep_hierarchy = "yes" *)
module bist_disagreement #(
    parameter integer BITS = 1
) (
    input wire [BITS-1:0] first,
    input wire [BITS-1:0] second,
    input wire [BITS-1:0] third,
    input wire [BITS-1:0] earlier,
    output wire [BITS-1:0] found
);
  assign found = earlier | (first ^ second) | (second ^ third);
endmodule

`default_nettype wire
