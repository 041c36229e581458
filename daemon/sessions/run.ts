import type { BenchReason } from '../bench-error.js';
import type { BistFindings } from './bist-machine.js';
import type { RunRequest } from './request.js';
import type { SerFindings } from './ser-machine.js';
import type { Verdict } from './session.js';

/** Soft errors, and the exposure in which they were counted. */
export interface Counts {
  softErrors: number;
  /** Pairs compared. */
  pairs: number;
  liveClocks: number;
  liveSeconds: number;
}

export interface Progress {
  stage: string;
  done: number;
  total: number;
}

/** The record of one test. */
export interface Run extends BistFindings, Partial<SerFindings>, Partial<Counts> {
  id: number;
  kind: RunRequest['kind'];
  /** Null while it runs. */
  verdict: Verdict | null;
  simulated: boolean;
  /** Of a targeted test: `softErrors` scaled to what random patterns would have counted. */
  lambda?: number;
  nominalSoftErrors?: number;
  device: string;
  address: string;
  design: string;
  designId: string;
  designHash: string;
  /** The request, as it was made. */
  settings: RunRequest;
  software: string;
  firmware?: string;
  /** ISO 8601, in UTC. */
  startedAt: string;
  endedAt: string | null;
  error?: { reason: BenchReason; message: string };
  progress?: Progress;
}

export interface SoftError {
  /** Counted from 0 over the whole test. */
  pair: number;
  syndrome: string;
  at: string;
}
