/**
 * Serial framing: a zero, the COBS encoding of the payload and its CRC-32 (little-endian), and a zero.
 * Ref: Cheshire and Baker, "Consistent Overhead Byte Stuffing", 1999.
 */
import { crc32 } from 'node:zlib';

export const MAX_PAYLOAD_BYTES = 1024;
/** A board needs no larger buffer than this for what it receives. */
export const MAX_COMMAND_BYTES = 256;
const CRC_BYTES = 4;
const MAX_STUFFED_BYTES = MAX_PAYLOAD_BYTES + CRC_BYTES + Math.ceil((MAX_PAYLOAD_BYTES + CRC_BYTES) / 254) + 1;

export function encodeFrame(payload: Uint8Array): Uint8Array {
  const body = Buffer.alloc(payload.length + CRC_BYTES);
  body.set(payload);
  body.writeUInt32LE(crc32(payload), payload.length);

  // The leading zero ends whatever noise came before, so that noise costs no frame.
  const frame = [0, 1];
  let codeAt = 1;
  for (const byte of body) {
    if (frame[codeAt] === 0xff) codeAt = frame.push(1) - 1;
    if (byte === 0) {
      codeAt = frame.push(1) - 1;
    } else {
      frame.push(byte);
      frame[codeAt]++;
    }
  }
  frame.push(0);
  return Uint8Array.from(frame);
}

function unstuff(stuffed: Uint8Array): Uint8Array | undefined {
  const body = Buffer.alloc(stuffed.length);
  let length = 0;
  for (let at = 0; at < stuffed.length; ) {
    const code = stuffed[at];
    if (at + code > stuffed.length) return undefined;
    body.set(stuffed.subarray(at + 1, at + code), length);
    length += code - 1;
    at += code;
    if (code !== 0xff && at < stuffed.length) length++;
  }
  if (length < CRC_BYTES || length > MAX_PAYLOAD_BYTES + CRC_BYTES) return undefined;
  const payload = body.subarray(0, length - CRC_BYTES);
  return crc32(payload) === body.readUInt32LE(payload.length) ? payload : undefined;
}

/** Cuts a byte stream into payloads, in bounded memory. After noise it is back in step at the next zero. */
export class FrameReader {
  /** Bytes that belonged to no valid frame. */
  noiseBytes = 0;
  readonly #stuffed = new Uint8Array(MAX_STUFFED_BYTES);
  #length = 0;

  push(chunk: Uint8Array): Uint8Array[] {
    const payloads: Uint8Array[] = [];
    for (const byte of chunk) {
      if (byte !== 0) {
        if (this.#length < MAX_STUFFED_BYTES) this.#stuffed[this.#length] = byte;
        this.#length++;
      } else if (this.#length > 0) {
        const payload = this.#length <= MAX_STUFFED_BYTES && unstuff(this.#stuffed.subarray(0, this.#length));
        if (payload) payloads.push(payload);
        else this.noiseBytes += this.#length;
        this.#length = 0;
      }
    }
    return payloads;
  }

  /** Bytes received since the last zero. */
  get pendingBytes(): number {
    return this.#length;
  }
}
