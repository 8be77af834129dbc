import type { FailOn, Warnings } from '../report/choices.js';
import { formatOf } from '../report/formats/index.js';
import { mergeReports } from '../report/merge.js';
import { readReport } from '../report/read-report.js';
import { rebaseReports } from '../report/rebase.js';
import { showWaiting, Terminal } from '../report/terminal.js';
import { readAllowances, Triage } from '../report/triage.js';
import { conclude } from './conclude.js';

export interface ReportOptions {
  report?: string[];
  failOn: FailOn;
  baseline?: string;
  suppressions?: string;
  warnings: Warnings;
}

/** `iosan report`. Gives the exit code. */
export function reportCommand(inputs: readonly string[], options: ReportOptions): number {
  const { report: files = [], failOn } = options;
  files.forEach(formatOf);
  const reports = inputs.map(readReport);
  rebaseReports(reports, process.cwd());
  const merged = mergeReports(reports);
  // A baseline given now replaces the one that the reports were made with.
  if (options.baseline !== undefined) {
    for (const finding of merged.findings) delete finding.baselined;
    delete merged.unusedBaseline;
  }
  const report = new Triage(readAllowances(options)).apply(merged);
  if (files.length === 0) {
    const terminal = new Terminal(failOn === 'warning' ? 'all' : options.warnings);
    for (const finding of report.findings) if (finding.baselined !== true) terminal.show(finding);
    showWaiting(report);
    terminal.finish('--warnings all');
  }
  return conclude(report, files, failOn);
}
