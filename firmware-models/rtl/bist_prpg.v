// The pattern generator, with its HOLD latches and phase shifter. Bit i of the state is stage i + 1.
`default_nettype none

module bist_prpg #(
    parameter integer BITS = 5,
    parameter [BITS:0] POLYNOMIAL = 6'h25,
    parameter [0:0] INTERNAL = 1'b0,
    parameter integer CHAINS = 1,
    // For each chain, a mask of the stages whose XOR it takes. Chain 0 is in the lowest bits.
    parameter [CHAINS*BITS-1:0] PHASE_SHIFTER = 5'h0e
) (
    input wire clk,
    input wire rst,
    // Before a start, the HOLD latches take the seed, a word at a time.
    input wire seed_write,
    input wire [4:0] seed_word,
    input wire [31:0] seed_data,
    input wire lse,
    input wire shift,
    input wire sample,
    input wire transfer,
    output reg [BITS-1:0] hold,
    output wire [CHAINS-1:0] scan_in
);
  reg [BITS-1:0] state;
  wire [BITS-1:0] stepped = INTERNAL ? {state[BITS-2:0], 1'b0} ^ ({BITS{state[BITS-1]}} & POLYNOMIAL[BITS-1:0])
                                     : {state[BITS-2:0], ^(state & POLYNOMIAL[BITS:1])};
  // Under LSE the seed shifts in from HOLD, which turns once around as it does so.
  wire [BITS-1:0] seeded = {state[BITS-2:0], hold[BITS-1]};
  wire [BITS-1:0] written;
  wire unused_data = &{1'b0, seed_data};

  genvar i;
  generate
    for (i = 0; i < BITS; i = i + 1) begin : seed_bit
      localparam integer WORD = i / 32;
      assign written[i] = seed_word == WORD[4:0] ? seed_data[i%32] : hold[i];
    end
    for (i = 0; i < CHAINS; i = i + 1) begin : shifter
      assign scan_in[i] = ^(state & PHASE_SHIFTER[i*BITS+:BITS]);
    end
  endgenerate

  always @(posedge clk) begin
    if (rst) state <= {BITS{1'b0}};
    else if (lse) state <= seeded;
    else if (shift) state <= stepped;
    else if (transfer) state <= hold;

    if (rst) hold <= {BITS{1'b0}};
    else if (lse) hold <= {hold[BITS-2:0], hold[BITS-1]};
    else if (sample) hold <= state;
    else if (seed_write) hold <= written;
  end
endmodule

`default_nettype wire
