// Whether a write starts a run. That clears most of the engine at the same edge, so it must be known early in the clock.
// Synthesis that may look into it lets it grow as deep as the deepest logic around it, to save a few gates.
`default_nettype none

(* keep_hierarchy = "yes" *)
module bist_start #(
    parameter [7:0] CONTROL = 8'h10
) (
    input wire reg_write,
    input wire [7:0] reg_address,
    input wire start_bit,
    input wire stop_bit,
    input wire busy,
    input wire has_count,
    output wire starting
);
  assign starting = reg_write && reg_address == CONTROL && start_bit && !stop_bit && !busy && has_count;
endmodule

`default_nettype wire
