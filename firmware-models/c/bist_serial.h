/* The agent on a serial line: COBS frames with a CRC-32. */
#ifndef BIST_SERIAL_H
#define BIST_SERIAL_H

#include <stdbool.h>
#include <stdint.h>

/* As bist_agent_begin. False if no engine answers. */
bool bist_serial_begin(const char *device_id, uint32_t boot_id);

/* Call it from the main loop, every few milliseconds or more often. */
void bist_serial_poll(void);

#endif
