// An FPGA with delays, worked from standard input. Each line is an order and a number: 1 sends a byte, 2 waits so many bit
// times, 3 sets the test clock in kHz, and 4 prints "echo". It prints each byte that the FPGA sends.
module timed_board;
  parameter integer CLOCK_KHZ = 12000;
  // What the engine is really clocked at.
  parameter integer ACTUAL_KHZ = CLOCK_KHZ;
  localparam integer CLOCKS_PER_BIT = 4;

  reg clk = 0, test_clk = 0, rx = 1;
  wire tx;
  integer test_khz = 0, order, number, index;
  reg [7:0] received;
  always #(5e8 / ACTUAL_KHZ) clk = !clk;
  always wait (test_khz != 0) #(5e8 / test_khz) test_clk = !test_clk;

  bist_uart_top #(.CLOCK_KHZ(CLOCK_KHZ), .BAUD(1000 * CLOCK_KHZ / CLOCKS_PER_BIT)) fpga (
`ifndef HAS_PLL
      .test_clk(test_clk),
`endif
      .clk(clk), .rx(rx), .tx(tx));

  task hold(input level);
    begin
      rx <= level;
      repeat (CLOCKS_PER_BIT) @(posedge clk);
    end
  endtask

  initial begin
    repeat (10) hold(1);
    while ($fscanf(32'h80000000, "%d %d", order, number) == 2) begin
      if (order == 1) for (index = 0; index < 10; index = index + 1) hold({1'b1, number[7:0], 1'b0} >> index);
      if (order == 2) repeat (number) hold(1);
      if (order == 3) test_khz = number;
      if (order == 4) $display("echo");
      $fflush;
    end
    $finish;
  end

  always @(posedge clk) if (tx === 1'b0 && $time > 4e10 / ACTUAL_KHZ) begin
    @(posedge clk);
    repeat (8) begin
      repeat (CLOCKS_PER_BIT) @(posedge clk);
      received = {tx, received[7:1]};
    end
    $display("%0d", received);
    repeat (CLOCKS_PER_BIT) @(posedge clk);
  end
endmodule

`ifdef HAS_PLL
module SB_PLL40_2_PAD #(parameter FEEDBACK_PATH = "", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0) (
    input wire PACKAGEPIN, RESETB, BYPASS,
    output wire PLLOUTGLOBALA, PLLOUTGLOBALB
);
  assign PLLOUTGLOBALA = PACKAGEPIN;
  assign PLLOUTGLOBALB = timed_board.test_clk;
endmodule
`endif
