// Whether the pattern, pair or clock under way is the last: completed + 1 == count. It is right from the second clock after
// a start, when the seed is still shifting in.
`default_nettype none

module bist_last #(
    parameter [0:0] HARDENED = 1'b0
) (
    input wire clk,
    input wire [31:0] count,
    input wire [31:0] completed,
    // `completed` goes up at the coming edge.
    input wire completes,
    output wire last,
    output wire upset
);
  // A sum can be checked with no carry chain. If it is right so far, then above the addend's bits a carry leaves each bit
  // that is 1 in `completed` and 0 in `count`, and the two must differ in just the bits that a carry enters.
  wire [30:2] carries = completed[30:2] & ~count[30:2];
  wire upper_fits = (completed[31:3] ^ count[31:3]) == carries;
  wire one_left = upper_fits && plus(completed[2:0], 3'd1) == count[2:0];
  wire two_left = upper_fits && plus(completed[2:0], 3'd2) == count[2:0];

  // Synthesis would give `+` a carry chain, and could not merge that with the comparison.
  function [2:0] plus(input [2:0] a, input [2:0] b);
    plus = a ^ b ^ {a[1] & b[1] | (a[1] | b[1]) & a[0] & b[0], a[0] & b[0], 1'b0};
  endfunction

  bist_lookahead #(HARDENED) lookahead (.clk(clk), .coming(completes ? two_left : one_left), .now(last), .upset(upset));
endmodule

`default_nettype wire
