// Adds 1 to a counter. The upper half does not wait for a carry to ripple through the lower one.
`default_nettype none

module bist_increment (
    input wire [31:0] value,
    output wire [31:0] one_more
);
  wire [15:0] lower = value[15:0];
  wire [15:0] upper = value[31:16];
  assign one_more[15:0] = lower + 16'd1;
  assign one_more[31:16] = &lower ? upper + 16'd1 : upper;
endmodule

`default_nettype wire
