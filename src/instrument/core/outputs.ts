import { builtin, writeToStderr } from '../../report/builtins.js';
import { FindingSet } from '../../report/finding-set.js';
import type { Finding, Sink } from '../../report/finding.js';
import { printFinding } from '../../report/terminal.js';
import type { Mode } from '../flag.js';
import { flag, run, settings } from './settings.js';
import { Spool } from './spool.js';
import { onSubjectsDoubled, totals } from './totals.js';

/** One occurrence of a finding, outside any capture. */
export interface Occurrence {
  fingerprint: string;
  /** Costly: call it only when the finding is new to you. */
  describe: () => Finding;
  count: number;
  mode: Mode;
}

const FAULT_EXIT_CODE = 70;

const all = new FindingSet();
const faults = new Set<string>();
const spool = run && new Spool(run.spool);

export function findings(): Finding[] {
  return all.list();
}

/** Records a fault inside iosan. The program goes on, but the run cannot pass as clean. */
export function fault(error: unknown): void {
  const message = error instanceof Error ? (error.stack ?? error.message) : String(error);
  if (faults.has(message)) return;
  faults.add(message);
  if (!spool?.append({ type: 'fault', message })) writeToStderr(`iosan: internal fault: ${message}\n`);
}

export function callSink(sink: Sink, finding: Finding): void {
  try {
    sink(finding);
  } catch (error) {
    writeToStderr(`iosan: a sink threw: ${String(error)}\n`);
  }
}

/** Records an occurrence and tells the sinks if it is new. Says whether it counts: a suppressed one does not. */
export function publish({ fingerprint, describe, count, mode }: Occurrence): boolean {
  const finding = all.add(fingerprint, describe, count);
  if (finding === undefined) return true;
  if (spool !== undefined) spool.append({ type: 'finding', finding });
  else if (mode !== 'record') printFinding(finding);
  for (const sink of settings.sinks) callSink(sink, finding);
  builtin('node:diagnostics_channel').channel('iosan:finding').publish(finding);
  return true;
}

/** Saves the totals for `iosan run`, in case this thread is ended by force. */
export function saveProgress(): void {
  const repeated = all.list().filter(({ count }) => count > 1);
  const counts = Object.fromEntries(repeated.map(({ fingerprint, count }) => [fingerprint, count]));
  spool?.append({ type: 'progress', ...totals, counts, dropped: all.dropped });
}

export function openOutputs(): void {
  spool?.append({ type: 'start', pid: process.pid, main: true });
  if (spool !== undefined) onSubjectsDoubled(saveProgress);
}

/** Gives the exit code that should replace 0, if there is one. */
export function closeOutputs(): number | undefined {
  saveProgress();
  if (run !== undefined || flag === undefined || flag.mode === 'record') return undefined;
  if (all.list().some(({ severity }) => severity === 'error')) return flag.exitCode;
  return faults.size > 0 ? FAULT_EXIT_CODE : undefined;
}
