import { builtin } from '../../report/builtins.js';
import { EXIT_FAULT, type Mode } from '../../report/choices.js';
import { FindingSet } from '../../report/finding-set.js';
import type { Finding, Sink } from '../../report/finding.js';
import { say, Terminal } from '../../report/terminal.js';
import type { Triage } from '../../report/triage.js';
import { loadTriage } from './allowances.js';
import { isMainThread } from './main-thread.js';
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

const all = new FindingSet();
const faults = new Set<string>();
const watchers = new Set<Sink>();
const spool = run && new Spool(run.spool);
const terminal = new Terminal('all', '');
let triage: Triage | undefined;

export function findings(): Finding[] {
  return all.list();
}

/** Records a fault inside iosan. The program goes on, but the run cannot pass as clean. */
export function fault(error: unknown): void {
  const message = error instanceof Error ? (error.stack ?? error.message) : String(error);
  if (faults.has(message)) return;
  faults.add(message);
  if (!spool?.append({ type: 'fault', message })) say(`internal fault: ${message}`);
}

export function callSink(sink: Sink, finding: Finding): void {
  try {
    sink(finding);
  } catch (error) {
    say(`a sink threw: ${String(error)}`);
  }
}

/** `listener` gets every occurrence that counts, repeats included, until the function that this gives is called. */
export function watchFindings(listener: Sink): () => void {
  watchers.add(listener);
  return () => void watchers.delete(listener);
}

/** Records an occurrence and tells the sinks if it is new. Says whether it counts: a suppressed one does not. */
export function publish({ fingerprint, describe, count, mode }: Occurrence): boolean {
  const finding = all.add(fingerprint, describe, count);
  if (finding !== undefined) {
    const suppressed = triage?.isSuppressed(finding) === true;
    if (spool !== undefined) spool.append({ type: 'finding', finding, quiet: mode === 'record', suppressed });
    else if (mode !== 'record') terminal.show(finding);
    for (const sink of settings.sinks) callSink(sink, finding);
    builtin('node:diagnostics_channel').channel('iosan:finding').publish(finding);
  }
  for (const watcher of watchers) callSink(watcher, finding ?? describe());
  return true;
}

/** Saves the totals for `iosan run`, in case this thread is ended by force. */
export function saveProgress(): void {
  const repeated = all.list().filter(({ count }) => count > 1);
  const counts = Object.fromEntries(repeated.map(({ fingerprint, count }) => [fingerprint, count]));
  spool?.append({ type: 'progress', ...totals, counts, dropped: all.dropped });
}

export function openOutputs(): void {
  triage = loadTriage();
  spool?.append({ type: 'start', main: isMainThread });
  if (spool !== undefined) onSubjectsDoubled(saveProgress);
}

/** Gives the exit code that should replace 0, if there is one. */
export function closeOutputs(): number | undefined {
  saveProgress();
  if (run !== undefined || flag === undefined || flag.mode === 'record') return undefined;
  if (all.list().some(({ severity }) => severity === 'error')) return flag.exitCode;
  return faults.size > 0 ? EXIT_FAULT : undefined;
}
