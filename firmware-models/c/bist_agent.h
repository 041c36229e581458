/*
 * The protocol, apart from its transport. Each call returns the message to send, or NULL; it stays valid until the next
 * call. bist_serial.h joins this to a UART. On MQTT, pass each payload in, and publish what comes back.
 */
#ifndef BIST_AGENT_H
#define BIST_AGENT_H

#include <stdbool.h>

#include "bist.pb.h"

/*
 * Returns the announcement of this boot, or NULL if no engine answers. `device_id` must outlive the agent.
 * `boot_id` must not be 0, and must differ from the last boot's: take a random number, or a counter kept in flash.
 */
const bist_v1_Message *bist_agent_begin(const char *device_id, uint32_t boot_id);

const bist_v1_Message *bist_agent_receive(const uint8_t *payload, size_t length);

/* Call it every few milliseconds. */
const bist_v1_Message *bist_agent_service(void);

#endif
