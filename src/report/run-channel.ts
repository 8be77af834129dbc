import type { FailOn, Grades, StressKind } from './choices.js';
import type { Finding } from './finding.js';
import type { StressPlan } from './stress-log.js';
import type { Originals } from './originals.js';
import type { OpenWait } from './waiting.js';

// How `iosan run` and the threads under it talk: settings go down in one variable, and records come up in files.

export const RUN_VARIABLE = 'IOSAN_RUN';

/** The value of `RUN_VARIABLE`, as JSON. It stands apart from `IOSAN`, which a script under the run may set again. */
export interface RunSettings {
  /** The folder in which each thread appends to files of its own, one JSON record a line. */
  spool: string;
  /** The folder that paths in findings are relative to. */
  root: string;
  /** The words in `NODE_OPTIONS` that load iosan. */
  preload: string;
  /** The process of `iosan run`. */
  pid?: number;
  /** With `never`, the test-runner hooks fail no test. */
  failOn?: FailOn;
  /** The seed, when stress is on. */
  seed?: number;
  /** Default: all. */
  stressKinds?: readonly StressKind[];
  /** Globs, from `root`, for the existing files that are stressed although they are opened for update. */
  stressPaths?: readonly string[];
  /** Absolute paths. */
  plugins?: readonly string[];
  grades?: Grades;
  stressPlan?: StressPlan;
  /** Where stress keeps copies of the files that the run changes. */
  originals?: Originals;
  /** A JSON file with the run's `Allowances`. The user's own files may be gone by the time that a thread starts. */
  allowances?: string;
}

/** A thread's totals so far. */
export interface ProgressRecord {
  type: 'progress';
  subjects: number;
  calls: number;
  /** Counts by fingerprint, for findings that repeated since the last such record. */
  counts: Record<string, number>;
  /** Occurrences of findings beyond the limit on distinct ones. */
  dropped: number;
  /** These are the thread's last totals, unless another record says otherwise. So ending it now loses nothing. */
  atRest: boolean;
}

/** A finding as it stands. It comes a second time if it was `quiet` and is now to be printed. */
export interface FindingRecord {
  type: 'finding';
  finding: Finding;
  /** It was made in `record` mode. */
  quiet: boolean;
  suppressed: boolean;
}

export type SpoolRecord =
  | { type: 'start'; main: boolean; node: string; worker?: string; name?: string }
  // The test file that this thread runs from now on.
  | { type: 'test-file'; file: string }
  // This thread has unref'd that worker, so nobody expects it to reach an exit.
  | { type: 'background'; worker: string }
  // For `report=`, whose report names the command of the process that started first.
  | { type: 'command'; command: string; startedAt: number }
  | { type: 'fault'; message: string }
  | { type: 'unchecked'; reason: string }
  // It replaces the thread's last one.
  | { type: 'waiting'; waits: OpenWait[] }
  | FindingRecord
  | ProgressRecord;

/** A thread's records go on in the next part when a limit on file size (`ulimit -f`) ends this one. */
export function spoolPart(thread: string, part: number): string {
  return `${thread}.${part}.ndjson`;
}

/**
 * Takes the place of a part while the thread has no descriptor left to open a file with. It is a symbolic link, which
 * needs none, and its target is the part's bytes in base64url.
 */
export function spoolLink(thread: string, part: number): string {
  return `${thread}.${part}.link`;
}

/** Ends the name of an empty file or folder that says that a thread could not save its findings. */
export const LOST_SUFFIX = '.lost';
