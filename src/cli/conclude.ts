import { EXIT_FAULT, EXIT_FINDINGS, type FailOn } from '../report/choices.js';
import { writeReports } from '../report/formats/index.js';
import { tellGitHub } from '../report/github.js';
import { fails, type Report } from '../report/report.js';
import { say } from '../report/terminal.js';
import { notesOf, summaryOf } from '../report/wording.js';

/** Writes the report files and the summary line. Gives the exit code that the report calls for. */
export function conclude(report: Report, files: readonly string[], failOn: FailOn): number {
  const unwritten = writeReports(files, report, { failOn });
  tellGitHub(report, process.cwd());
  for (const message of [...notesOf(report), ...unwritten, summaryOf(report)]) say(message);
  if (fails(report, failOn)) return EXIT_FINDINGS;
  return unwritten.length > 0 || report.faults !== undefined ? EXIT_FAULT : 0;
}
