#include "bist_serial.h"

#include <pb_encode.h>

#include "bist_agent.h"
#include "bist_port.h"

enum { MAX_COMMAND_BYTES = 256, CRC_BYTES = 4, FULL_BLOCK = 0xff };

/* The CRC of any bytes followed by their own CRC, before the final inversion. */
#define CRC_RESIDUE 0xdebb20e3u

static struct {
  uint8_t bytes[MAX_COMMAND_BYTES + CRC_BYTES];
  /* One more than `bytes` holds means that the frame was too long. */
  size_t length;
  /* Bytes left in this COBS block, and whether a zero stands between it and the next. */
  uint8_t left;
  bool zero_follows;
} in;

/* A message is framed as it is encoded, so it needs one COBS block of memory, not its whole length. */
static struct {
  uint8_t block[FULL_BLOCK];
  uint32_t crc;
} out;

static uint32_t crc_after(uint32_t crc, const uint8_t *bytes, size_t length) {
  for (size_t i = 0; i < length; i++) {
    crc ^= bytes[i];
    for (int bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0xedb88320u : 0);
  }
  return crc;
}

static void end_block(void) {
  bist_port_write(out.block, out.block[0]);
  out.block[0] = 1;
}

static void stuff(uint8_t byte) {
  if (out.block[0] == FULL_BLOCK) end_block();
  if (byte == 0) end_block();
  else out.block[out.block[0]++] = byte;
}

static bool stuff_payload(pb_ostream_t *stream, const pb_byte_t *bytes, size_t length) {
  (void)stream;
  out.crc = crc_after(out.crc, bytes, length);
  for (size_t i = 0; i < length; i++) stuff(bytes[i]);
  return true;
}

static bool send(const bist_v1_Message *message) {
  static const uint8_t delimiter = 0;
  pb_ostream_t stream = PB_OSTREAM_SIZING;
  if (!message) return false;
  stream.callback = stuff_payload;
  stream.max_size = SIZE_MAX;
  out.block[0] = 1;
  out.crc = 0xffffffffu;
  bist_port_write(&delimiter, 1);
  /* A message that fails to encode goes out with no CRC, and is dropped as noise. */
  if (pb_encode(&stream, bist_v1_Message_fields, message)) {
    for (int i = 0; i < CRC_BYTES; i++) stuff((uint8_t)(~out.crc >> (8 * i)));
  }
  end_block();
  bist_port_write(&delimiter, 1);
  return true;
}

static void keep(uint8_t byte) {
  if (in.length < sizeof in.bytes) in.bytes[in.length] = byte;
  if (in.length <= sizeof in.bytes) in.length++;
}

static void unstuff(uint8_t byte) {
  if (byte == 0) {
    const bool whole = in.left == 0 && in.length >= CRC_BYTES && in.length <= sizeof in.bytes;
    if (whole && crc_after(0xffffffffu, in.bytes, in.length) == CRC_RESIDUE) {
      send(bist_agent_receive(in.bytes, in.length - CRC_BYTES));
    }
    in.length = in.left = 0;
    in.zero_follows = false;
  } else if (in.left > 0) {
    keep(byte);
    in.left--;
  } else {
    if (in.zero_follows) keep(0);
    in.left = (uint8_t)(byte - 1);
    in.zero_follows = byte != FULL_BLOCK;
  }
}

bool bist_serial_begin(const char *device_id, uint32_t boot_id) { return send(bist_agent_begin(device_id, boot_id)); }

void bist_serial_poll(void) {
  /* A babbling line must not keep the agent from watching its lease. */
  for (int taken = 0, byte; taken < MAX_COMMAND_BYTES && (byte = bist_port_read_byte()) >= 0; taken++) {
    unstuff((uint8_t)byte);
  }
  send(bist_agent_service());
}
