import { builtin } from '../../report/builtins.js';
import { EXIT_FAULT, type Mode } from '../../report/choices.js';
import { FindingSet } from '../../report/finding-set.js';
import type { Finding } from '../../report/finding.js';
import { createReport, fails, reaches, type Report } from '../../report/report.js';
import { say, Terminal } from '../../report/terminal.js';
import { Triage } from '../../report/triage.js';
import type { OpenWait } from '../../report/waiting.js';
import { guard } from '../core/guard.js';
import { flag, inheritsStress, root, run, settings } from '../core/options/settings.js';
import { stackTextOf } from '../core/outbox.js';
import { isMainThread } from '../core/thread.js';
import { isAtRest, isPowerOfTwo, onTotalsGrown, rest, totals } from '../core/totals.js';
import { loadTriage } from './allowances.js';
import { onBackgroundWorker } from './background-workers.js';
import { callSink } from './call-sink.js';
import { freeDescriptorAtExit } from './last-descriptor.js';
import { withCommand } from './own-command.js';
import { beforeMessageToParent } from './parent-messages.js';
import { Recorder } from './recorder.js';
import { ReportFiles } from './report-files.js';
import { Spool } from './spool.js';
import { Verdict } from './verdict.js';

/** One occurrence of a finding, outside any capture. */
export interface Occurrence {
  fingerprint: string;
  /** Costly: call it only when the finding is new to you. */
  describe: () => Finding;
  count: number;
  mode: Mode;
  /** An `iosan-ignore` comment suppresses it. */
  ignored?: boolean;
}

const MAX_FAULTS = 100;
/** Counts are saved at this interval, and before it whenever they double, in case the thread is killed. */
const SAVE_EVERY = 4096;
/** A worker that talks to its parent for hours must not fill the spool. */
const MAX_SAVES_FOR_MESSAGES = 10_000;

const all = new FindingSet();
const suppressed = new Set<Finding>();
const shown = new Set<Finding>();
const faults = new Set<string>();
const unchecked = new Set<string>();
const recorder = new Recorder();
const runSpool = run && new Spool(run.spool);

let triage: Triage | undefined;
let terminal: Terminal | undefined;
let verdict: Verdict | undefined;
let reportFiles: ReportFiles | undefined;
let reportIsStale = true;
let hasLostFault = false;
let occurrences = 0;
let savesForMessages = 0;
let waiting: OpenWait[] = [];

export function findings(): Finding[] {
  return all.list().filter((finding) => !suppressed.has(finding));
}

function ownReport(): Report {
  const report = createReport({
    checked: { processes: Number(isMainThread), ...totals },
    findings: all.list().map((finding) => ({ ...finding })),
    dropped: all.dropped,
    faults: [...faults],
    unchecked: [...unchecked].map((reason) => ({ reason, count: 1 })),
    waiting,
  });
  if (triage === undefined && suppressed.size === 0) return report;
  const fingerprints = new Set([...suppressed].map(({ fingerprint }) => fingerprint));
  return (triage ?? new Triage({ suppressions: [], baseline: [] })).apply(report, fingerprints);
}

export function currentReport(): Report {
  return withCommand(ownReport());
}

/** Records a fault inside iosan, and never throws. The program goes on, but the run cannot pass as clean. */
export function recordFault(error: unknown): void {
  try {
    const message = stackTextOf(error);
    if (faults.has(message) || faults.size >= MAX_FAULTS) return;
    faults.add(message);
    verdict?.failForFault();
    recorder.append({ type: 'fault', message });
    if (!runSpool?.flush()) say(`internal fault: ${message}`);
  } catch {
    // As when the stack is nearly full. `closeOutputs` has room.
    hasLostFault = true;
  }
}

/** Says, once, what cannot be checked or judged in this thread. `reason` is a sentence. It fails no run. */
export function recordUnchecked(reason: string): void {
  if (unchecked.has(reason) || unchecked.size >= MAX_FAULTS) return;
  unchecked.add(reason);
  recorder.append({ type: 'unchecked', reason });
  reportIsStale = true;
  if (run === undefined) say(`not checked: ${reason}`);
}

/** Saves what this thread waits for now, in place of what was saved before, in case it is ended by force. */
export function saveWaiting(waits: OpenWait[]): void {
  if (waits.length + waiting.length === 0) return;
  waiting = waits;
  recorder.append({ type: 'waiting', waits });
  reportIsStale = true;
}

function print(finding: Finding): void {
  // Whoever gives a mode in code wants to hear about that object, and a warning that fails the run must be seen.
  terminal ??= new Terminal(flag === undefined || flag.failOn === 'warning' ? 'all' : flag.warnings);
  terminal.show(finding);
}

function isNew(finding: Finding): boolean {
  return finding.baselined !== true && !suppressed.has(finding);
}

/** Writes a finding to the spools and, unless `mode` is `record`, has it printed. */
function announce(finding: Finding, mode: Mode): void {
  const quiet = mode === 'record';
  recorder.append({ type: 'finding', finding, quiet, suppressed: suppressed.has(finding) });
  reportIsStale = true;
  if (quiet) return;
  shown.add(finding);
  if (run === undefined && isNew(finding)) print(finding);
}

function admit(finding: Finding, mode: Mode, ignored = false): void {
  if (ignored || triage?.isSuppressed(finding)) suppressed.add(finding);
  else if (triage?.isBaselined(finding)) finding.baselined = true;
  announce(finding, mode);
  if (suppressed.has(finding)) return;
  if (flag !== undefined && reaches(finding, flag.failOn)) verdict?.failForFinding();
  if (isPowerOfTwo(all.size)) save();
  for (const sink of settings.sinks) callSink(sink, finding);
  builtin('node:diagnostics_channel').channel('iosan:finding').publish(finding);
}

/** Records an occurrence and tells the sinks if it is new. Says whether it counts: a suppressed one does not. */
export function publish({ fingerprint, describe, count, mode, ignored }: Occurrence): boolean {
  const fresh = all.add(fingerprint, describe, count);
  const finding = all.get(fingerprint);
  if (fresh !== undefined) {
    admit(fresh, mode, ignored);
  } else if (finding !== undefined) {
    recorder.recount(finding);
    if (mode !== 'record' && !shown.has(finding)) announce(finding, mode);
  }
  if (++occurrences % SAVE_EVERY === 0 || isPowerOfTwo(occurrences)) recorder.saveProgress(all.dropped);
  return finding === undefined || isNew(finding);
}

/** Saves the totals and counts, and any new finding that `report=` lacks. */
function save(): void {
  recorder.saveProgress(all.dropped);
  // A failure is reported at exit, if it lasts.
  if (reportIsStale && reportFiles !== undefined) reportIsStale = reportFiles.write(currentReport).length > 0;
}

/** Saves all, in case this thread is now ended by force. It then counts as finished, unless it checks more first. */
export function saveProgress(): void {
  rest();
  save();
}

/** The thread's work is over, so it counts as finished whenever it is now ended. */
export function saveAsFinished(): void {
  recorder.end(all.dropped);
  save();
}

/** Names the test file that this thread runs, in case it is killed. A runner that does not know gives no string. */
export function noteTestFile(file: unknown): void {
  if (typeof file === 'string') recorder.noteTestFile(file);
}

/** Has the summary printed at exit even if there is nothing to tell. */
export function wantSummary(): void {
  verdict?.wantSummary();
}

function saveTotalsForMessage(): void {
  if (isAtRest() || ++savesForMessages > MAX_SAVES_FOR_MESSAGES) return;
  rest();
  saveTotals();
}

const saveTotals = guard(() => recorder.saveProgress(all.dropped));
const saveBackgroundWorker = guard((worker: string) => recorder.append({ type: 'background', worker }));

/** Reads and loads all that the outputs need now, before the program can mock `fs`. Throws if a file cannot be used. */
export function openOutputs(): void {
  triage = loadTriage();
  if (runSpool !== undefined) recorder.add(runSpool);
  else if (flag !== undefined) verdict = new Verdict(flag);
  if (flag !== undefined && flag.reports.length > 0) {
    reportFiles = new ReportFiles(flag.reports, { failOn: flag.failOn, root }, triage);
    if (reportFiles.spool !== undefined) recorder.add(reportFiles.spool);
  }
  if (runSpool === undefined && reportFiles?.spool === undefined) return;
  onTotalsGrown(saveTotals);
  beforeMessageToParent(saveTotalsForMessage);
  onBackgroundWorker(saveBackgroundWorker);
}

/** Says whether `iosan run` will learn of every failure, or at least that it missed some. */
function handOver(spool: Spool, report: Report): boolean {
  if (spool.flush() || (report.findings.length === 0 && report.faults === undefined)) return true;
  say('cannot pass findings on to iosan run: its temporary folder is full, gone or not writable, or `fs` is mocked.');
  report.findings.filter(({ baselined }) => baselined !== true).forEach(print);
  return spool.markLost() || (!fails(report, 'error') && report.faults === undefined);
}

/** `code` is the program's own exit code. Gives the one that should replace 0, if there is one. */
export function closeOutputs(code: number): number | undefined {
  if (hasLostFault) recordFault('a check failed, and its error could not be recorded.');
  if (reportFiles !== undefined) freeDescriptorAtExit();
  recorder.end(all.dropped);
  const unwritten = reportFiles?.write(currentReport) ?? [];
  for (const message of unwritten) {
    if (runSpool?.append({ type: 'fault', message }) !== true) say(message);
    verdict?.failForFault();
  }
  const report = ownReport();
  const handedOver = runSpool === undefined || handOver(runSpool, report);
  terminal?.finish('warnings=all in IOSAN');
  if (!handedOver && isMainThread) return EXIT_FAULT;
  const written = unwritten.length === 0 ? (flag?.reports ?? []) : [];
  return verdict?.close(report, {
    code,
    seed: settings.stress && !inheritsStress ? settings.seed : undefined,
    written,
  });
}
