/* What a port to a new board has to supply. Nothing here is called from an interrupt. */
#ifndef BIST_PORT_H
#define BIST_PORT_H

#include <stddef.h>
#include <stdint.h>

/* The next byte from the controller, or -1 at once if there is none. Buffer at least 256 bytes behind it. */
int bist_port_read_byte(void);

/* Sends all the bytes. It may block. */
void bist_port_write(const uint8_t *bytes, size_t length);

/* One 32-bit register of the engine, at its word address. A read must take all 32 bits at one instant. */
uint32_t bist_port_read_register(uint8_t address);
void bist_port_write_register(uint8_t address, uint32_t value);

/* Milliseconds since boot. It may wrap: the agent widens it to 64 bits. */
uint32_t bist_port_milliseconds(void);

#endif
