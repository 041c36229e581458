/* The least that a Cortex-M0 needs around the agent: a UART, a timer and the engine, all memory-mapped. */
#include "bist_port.h"
#include "bist_serial.h"

#define DEVICE ((volatile uint32_t *)0x40000000)

int bist_port_read_byte(void) { return (int)DEVICE[256]; }
void bist_port_write(const uint8_t *bytes, size_t length) {
  while (length--) DEVICE[256] = *bytes++;
}
uint32_t bist_port_read_register(uint8_t address) { return DEVICE[address]; }
void bist_port_write_register(uint8_t address, uint32_t value) { DEVICE[address] = value; }
uint32_t bist_port_milliseconds(void) { return DEVICE[257]; }

int main(void) {
  bist_serial_begin("m0", DEVICE[258]);
  for (;;) bist_serial_poll();
}
