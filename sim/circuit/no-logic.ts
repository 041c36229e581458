import type { Logic } from './circuit.js';

/** Under it, every scan cell gives back what it was loaded with. */
export const NO_LOGIC: Logic = {
  inputs: 0,
  flipFlops: 0,
  ops: new Uint8Array(0),
  faninStart: new Uint32Array(1),
  fanin: new Uint32Array(0),
  captured: new Uint32Array(0),
};
