/** The kernel, in AssemblyScript. It allocates nothing: ../machine.ts lays out the memory. */
export { detect, detectInBothFrames, spread } from './faults';
export { multiply, run, tally } from './planes';
