// The length of the chains through the enabled units. It is looked up for four units at a time, so most chips need no adder.
`default_nettype none

module bist_chain_length #(
    parameter integer UNITS = 1,
    // Unit 0 is in the lowest bits.
    parameter [32*UNITS-1:0] UNIT_LENGTHS = 10,
    // A constant that is taken from the length.
    parameter integer LESS = 0,
    parameter integer BITS = 32
) (
    input wire [UNITS-1:0] enabled,
    output reg [BITS-1:0] length
);
  localparam integer GROUPS = (UNITS + 3) / 4;

  function [BITS-1:0] share(input integer group, input integer choice);
    integer unit, sum;
    begin
      sum = group == 0 ? -LESS : 0;
      for (unit = 0; unit < UNITS; unit = unit + 1) begin
        if (unit / 4 == group && (choice >> unit % 4) % 2 == 1) sum = sum + UNIT_LENGTHS[32*unit+:32];
      end
      share = sum[BITS-1:0];
    end
  endfunction

  reg [4*GROUPS-1:0] padded;
  reg [BITS-1:0] chosen;
  integer each_group, each_choice;
  always @* begin
    padded = {4 * GROUPS{1'b0}};
    padded[UNITS-1:0] = enabled;
    length = {BITS{1'b0}};
    for (each_group = 0; each_group < GROUPS; each_group = each_group + 1) begin
      chosen = {BITS{1'b0}};
      for (each_choice = 0; each_choice < 16; each_choice = each_choice + 1) begin
        if (padded[4*each_group+:4] == each_choice[3:0]) chosen = share(each_group, each_choice);
      end
      length = length + chosen;
    end
  end
endmodule

`default_nettype wire
