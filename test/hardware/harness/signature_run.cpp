// Runs so many BIST patterns of seed 1 on the Verilated bist_top, and prints the low word of the signature.
#include <cstdio>
#include <cstdlib>

#include "Vbist_top.h"

int main(int, char **argv) {
  Vbist_top top;
  const auto tick = [&] {
    for (const int level : {0, 1}) {
      top.clk = level;
      top.eval();
    }
  };
  top.rst = 1;
  tick();
  top.rst = 0;
  top.reg_write = 1;
  const unsigned writes[][2] = {{0x80, 1}, {0x12, static_cast<unsigned>(std::atoi(argv[1]))}, {0x10, 1}};
  for (const auto &write : writes) {
    top.reg_address = write[0];
    top.reg_wdata = write[1];
    tick();
  }
  top.reg_write = 0;
  top.reg_address = 0xa0;
  while (top.testing) tick();
  std::printf("%u\n", top.reg_rdata);
}
