import type { Generated } from 'kysely';

/** The tables of the present format. Times are milliseconds since 1970; flags are 0 or 1; JSON is text. */
export interface Tables {
  store_format: { version: number };
  designs: {
    /** A digest of the source. Designs that differ only in names or timing have one hash, but two ids. */
    id: string;
    hash: string;
    name: string;
    summary: string;
    /** Gzipped JSON. */
    source: Buffer;
  };
  /** Plans and coverage curves, by a digest of what was asked. */
  studies: { design_id: string; kind: string; key: string; result: string };
  runs: {
    id: Generated<number>;
    kind: string;
    device: string;
    address: string;
    simulated: number;
    design_id: string;
    settings: string;
    software: string;
    firmware: string | null;
    /** The process that runs it. */
    owner: string;
    started_at: number;
    ended_at: number | null;
    verdict: string | null;
    error_reason: string | null;
    error_message: string | null;
    findings: string | null;
  };
  /** One row for each session on a board: its cumulative counts, which only grow. */
  sessions: {
    session_id: number;
    run_id: number;
    boot_id: number;
    clock_khz: number;
    sequence: number;
    comparisons: number;
    live_clocks: number;
    soft_errors: number;
    reported_at: number;
  };
  soft_errors: {
    session_id: number;
    number: number;
    pair: number;
    syndrome: string;
    at: number;
  };
}
