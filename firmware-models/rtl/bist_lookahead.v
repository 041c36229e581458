// A condition that is worked out a clock early, which takes it off a long path. It only repeats what other registers say.
// It has three copies in a lean engine too, so that being faster gives an upset no new way to end a step, or to miss its end.
`default_nettype none

module bist_lookahead #(
    // Only a hardened engine reports an upset.
    parameter [0:0] HARDENED = 1'b0
) (
    input wire clk,
    // What `now` is after the coming edge.
    input wire coming,
    output wire now,
    output wire upset
);
  wire disagree;
  bist_register #(1, 1'b1) flag (.clk(clk), .clear(1'b0), .load(1'b1), .data(coming), .voted(now), .upset(disagree));
  assign upset = HARDENED && disagree;
endmodule

`default_nettype wire
