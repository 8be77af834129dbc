import type { Finding, Sink } from '../../report/finding.js';
import type { ReportFormat } from '../../report/formats/index.js';
import type { Report } from '../../report/report.js';
import type { TerminalSinkOptions } from '../../report/sinks.js';
import { engineIfPossible } from './host.js';
import { engine } from './shared-engine.js';

/** A sink that keeps what it gets. */
export type MemorySink = Sink & { readonly findings: Finding[] };

/** Where the checker cannot run there are no findings. */
const discard: Sink = () => {};

/** Prints each finding to stderr, as `log` mode does. */
export function terminalSink(options?: TerminalSinkOptions): Sink {
  return engineIfPossible()?.terminalSink(options) ?? discard;
}

/** Keeps each finding in its `findings` list. */
export function memorySink(): MemorySink {
  const findings: Finding[] = [];
  return Object.assign((finding: Finding) => void findings.push(finding), { findings });
}

/** Appends each finding to a file at once, as one line of JSON. Missing folders are made. */
export function fileSink(file: string): Sink {
  return engineIfPossible()?.fileSink(file) ?? discard;
}

/** Publishes each finding on a `node:diagnostics_channel`. The channel `iosan:finding` gets them without a sink. */
export function channelSink(name: string): Sink {
  return engineIfPossible()?.channelSink(name) ?? discard;
}

/** What this thread has checked and found so far. What can only be judged at exit is not in it yet. */
export function currentReport(): Report {
  return engine().currentReport();
}

/** A report as text. Default: the current one. */
export function formatReport(format: ReportFormat, report: Report = currentReport()): string {
  return engine().formatReport(format, report);
}

/**
 * Writes a report in the format that the file's extension names. Default: the current one. Missing folders are made,
 * and the file is replaced whole or not at all.
 */
export function writeReport(file: string, report: Report = currentReport()): void {
  engine().writeReport(file, report);
}
