import type { Finding } from './finding.js';

// How `iosan run` and the threads under it talk: settings go down in one variable, and records come up in files.

export const RUN_VARIABLE = 'IOSAN_RUN';

/** The value of `RUN_VARIABLE`, as JSON. It stands apart from `IOSAN`, which a script under the run may set again. */
export interface RunSettings {
  /** The folder in which each thread appends to a file of its own, one JSON record a line. */
  spool: string;
  /** The folder that paths in findings are relative to. */
  root: string;
  /** The seed, when stress is on. */
  seed?: number;
  suppressions?: string;
  baseline?: string;
}

/** A thread's totals so far. The last one in a file holds. */
export interface ProgressRecord {
  type: 'progress';
  subjects: number;
  calls: number;
  /** Counts by fingerprint, for findings that repeated. */
  counts: Record<string, number>;
  /** Occurrences of findings beyond the limit on distinct ones. */
  dropped: number;
}

export type SpoolRecord =
  | { type: 'start'; pid: number; main: boolean }
  | { type: 'finding'; finding: Finding }
  | { type: 'fault'; message: string }
  | ProgressRecord;
