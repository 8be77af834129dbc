import type { FailOn } from './choices.js';
import type { Checked, Finding } from './finding.js';
import type { OpenWait } from './waiting.js';

export const REPORT_VERSION = 1;

export interface Unchecked {
  reason: string;
  /** In how many processes or threads. */
  count: number;
}

export interface Unfinished {
  processes: number;
  workers: number;
  /** As in `process 12 (worker.js) in a.test.js`. */
  names?: string[];
}

/** What was run, and where. It never holds the environment. */
export interface Invocation {
  command: string;
  /** The versions that the checked processes ran on. */
  node: string[];
  /** As in `Linux 6.8.0 x64`. */
  system: string;
}

/** What a run found. schema/report.schema.json describes the same shape. */
export interface Report {
  version: typeof REPORT_VERSION;
  checked: Checked;
  findings: Finding[];
  /** How many distinct findings the suppressions kept out of `findings`. */
  suppressed?: number;
  /** The lines of the suppressions file that matched nothing, as `file:line: rule pattern`. */
  unusedSuppressions?: string[];
  /** The baseline's findings that did not occur, as `rule at file:line`. */
  unusedBaseline?: string[];
  /** In a JSON file: the working folder, from the repository's root. Missing at the root. */
  folder?: string;
  /** Occurrences that were left out because the limit on distinct findings was reached. */
  dropped?: number;
  /** What went wrong inside iosan. A report that has any is incomplete. */
  faults?: string[];
  /** What could not be checked or judged, though iosan had no fault. It fails no run. */
  unchecked?: Unchecked[];
  /** What was still waiting when a process ended. It fails no run. */
  waiting?: OpenWait[];
  /** How many were killed, or still ran at the end, with totals that they had not saved. It fails no run. */
  unfinished?: Unfinished;
  /** A merged report may have several. */
  invocations?: Invocation[];
}

export function reaches({ severity, baselined }: Finding, failOn: FailOn): boolean {
  return baselined !== true && (failOn === 'warning' || failOn === severity);
}

/** What was dropped could have been an error, so it fails too. */
export function fails({ findings, dropped = 0 }: Report, failOn: FailOn): boolean {
  return findings.some((finding) => reaches(finding, failOn)) || (dropped > 0 && failOn !== 'never');
}

/** Leaves out the optional parts that have nothing to say. */
export function createReport(parts: Omit<Report, 'version'>): Report {
  const { checked, findings, suppressed, unusedSuppressions, dropped, faults, unchecked, waiting } = parts;
  const { unfinished, invocations } = parts;
  return {
    version: REPORT_VERSION,
    ...(invocations?.length ? { invocations } : {}),
    checked,
    findings,
    ...(suppressed ? { suppressed } : {}),
    ...(unusedSuppressions?.length ? { unusedSuppressions } : {}),
    ...(parts.unusedBaseline?.length ? { unusedBaseline: parts.unusedBaseline } : {}),
    ...(dropped ? { dropped } : {}),
    ...(faults?.length ? { faults } : {}),
    ...(unchecked?.length ? { unchecked } : {}),
    ...(waiting?.length ? { waiting } : {}),
    ...(unfinished?.processes || unfinished?.workers ? { unfinished } : {}),
  };
}
