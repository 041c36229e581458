// A microcontroller beside a chip, on a pty: a port of the C agent whose registers are the Verilated bist_top's.
#include <chrono>

#include "Vbist_top.h"
#include "line.h"
#include "verilated.h"

extern "C" {
#include "bist_port.h"
#include "bist_serial.h"
}

static Vbist_top *top;
static Line *line;

static void tick() {
  for (const int level : {0, 1}) {
    top->clk = level;
    top->eval();
#ifdef HAS_TEST_CLOCK
    // It is twice as fast as clk.
    for (const int test_level : {0, 1}) {
      top->test_clk = test_level;
      top->eval();
    }
#endif
  }
}

int bist_port_read_byte() {
  if (line->received.empty()) return -1;
  const int byte = line->received.front();
  line->received.pop_front();
  return byte;
}

void bist_port_write(const uint8_t *bytes, size_t length) { line->send(bytes, length); }

uint32_t bist_port_read_register(uint8_t address) {
  top->reg_address = address;
  tick();
  return top->reg_rdata;
}

void bist_port_write_register(uint8_t address, uint32_t value) {
  top->reg_address = address;
  top->reg_wdata = value;
  top->reg_write = 1;
  tick();
  top->reg_write = 0;
}

// It wraps a moment after the start, so that every test crosses the wrap.
uint32_t bist_port_milliseconds() {
  using namespace std::chrono;
  static const auto start = steady_clock::now();
  return duration_cast<milliseconds>(steady_clock::now() - start).count() - 100;
}

int main(int argc, char **argv) {
  Verilated::commandArgs(argc, argv);
  top = new Vbist_top;
  line = new Line(argv[1]);
  top->rst = 1;
  tick();
  top->rst = 0;
  if (!bist_serial_begin("dut", getpid())) return 1;
  for (;;) {
    for (int clock = 0; clock < 200 && top->testing; clock++) tick();
    line->gather(!top->testing);
    bist_serial_poll();
  }
}
