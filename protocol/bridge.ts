/** The transfers of the UART-to-register bridge. firmware-models/rtl/uart/bist_bridge.v is the other end. */

export interface Transfer {
  write: boolean;
  /** 7 bits. The bridge does not write twice for the same tag in a row. */
  tag: number;
  address: number;
  data: number;
}

export const TRANSFER_BYTES = 9;
const REQUEST = 0xb5;
const ANSWER = 0x5b;

/** CRC-16/IBM-3740. */
function crc16(bytes: Uint8Array): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}

export function encodeRequest({ write, tag, address, data }: Transfer): Uint8Array {
  const bytes = Buffer.alloc(TRANSFER_BYTES);
  bytes.set([REQUEST, (write ? 0x80 : 0) | tag, address]);
  bytes.writeUInt32BE(data, 3);
  bytes.writeUInt16BE(crc16(bytes.subarray(0, 7)), 7);
  return bytes;
}

/** Finds answers in a byte stream, wherever noise has left them. */
export class AnswerReader {
  readonly #window = Buffer.alloc(TRANSFER_BYTES);

  push(chunk: Uint8Array): Transfer[] {
    const window = this.#window;
    const answers: Transfer[] = [];
    for (const byte of chunk) {
      window.copyWithin(0, 1)[TRANSFER_BYTES - 1] = byte;
      if (window[0] !== ANSWER || crc16(window) !== 0) continue;
      answers.push({
        write: window[1] >= 0x80,
        tag: window[1] & 0x7f,
        address: window[2],
        data: window.readUInt32BE(3),
      });
      window.fill(0);
    }
    return answers;
  }
}
