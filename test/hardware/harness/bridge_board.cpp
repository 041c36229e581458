// An FPGA on a pty: the Verilated bist_uart_top, with each byte passed through its pins bit by bit.
#include <vector>

#include "Vbist_uart_top.h"
#include "line.h"
#include "verilated.h"

enum { CLOCKS_PER_BIT = 8, BITS_PER_VISIT = 400 };

int main(int argc, char **argv) {
  Verilated::commandArgs(argc, argv);
  // Registers with no reset and no initial value start as noise.
  Verilated::randReset(2);
  Verilated::randSeed(1);
  Vbist_uart_top top;
  unsigned outgoing = 0, incoming = 0;
  int waited = -1;
  std::vector<uint8_t> answer;
  top.rx = 1;
  const auto tick = [&] {
    for (const int level : {0, 1}) {
      top.clk = level;
      top.eval();
    }
  };
  for (int clock = 0; clock < 32; clock++) tick();

  for (Line line(argv[1]);; line.gather(line.received.empty() && !outgoing && waited < 0)) {
    for (int bit = 0; bit < BITS_PER_VISIT; bit++) {
      if (!outgoing && !line.received.empty()) {
        outgoing = 0x200 | line.received.front() << 1;
        line.received.pop_front();
      }
      top.rx = outgoing ? outgoing & 1 : 1;
      outgoing >>= 1;
      for (int clock = 0; clock < CLOCKS_PER_BIT; clock++) {
        tick();
        if (waited < 0 && top.tx) continue;
        if (++waited % CLOCKS_PER_BIT != CLOCKS_PER_BIT / 2) continue;
        incoming = incoming >> 1 | top.tx << 9;
        if (waited / CLOCKS_PER_BIT < 9) continue;
        if (top.tx) answer.push_back(incoming >> 1);
        waited = -1;
      }
    }
    line.send(answer.data(), answer.size());
    answer.clear();
  }
}
