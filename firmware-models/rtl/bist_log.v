// The oldest errors that have not been read. When it is full, a new entry is dropped; the error is counted elsewhere.
`default_nettype none

module bist_log #(
    parameter integer WIDTH = 37,
    parameter integer DEPTH = 4
) (
    input wire clk,
    input wire clear,
    input wire push,
    input wire pop,
    input wire [WIDTH-1:0] entry,
    output wire ready,
    output wire [WIDTH-1:0] oldest
);
  localparam integer INDEX = DEPTH > 1 ? $clog2(DEPTH) : 1;
  localparam integer LAST = DEPTH - 1;

  reg [WIDTH-1:0] entries[0:LAST];
  reg [INDEX-1:0] head, tail;
  reg full;

  wire pushing = push && !full;
  wire popping = pop && ready;
  wire [INDEX-1:0] next_head = head == LAST[INDEX-1:0] ? {INDEX{1'b0}} : head + 1'b1;
  wire [INDEX-1:0] next_tail = tail == LAST[INDEX-1:0] ? {INDEX{1'b0}} : tail + 1'b1;

  assign ready = full || head != tail;
  assign oldest = ready ? entries[head] : {WIDTH{1'b0}};

  always @(posedge clk) begin
    if (pushing) entries[tail] <= entry;
    if (clear) begin
      head <= {INDEX{1'b0}};
      tail <= {INDEX{1'b0}};
      full <= 1'b0;
    end else begin
      if (pushing) tail <= next_tail;
      if (popping) head <= next_head;
      if (pushing != popping) full <= pushing && next_tail == head;
    end
  end
endmodule

`default_nettype wire
