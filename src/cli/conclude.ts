import { EXIT_FAULT, EXIT_FINDINGS, type FailOn } from '../report/choices.js';
import { writeReports } from '../report/formats/index.js';
import { tellGitHub } from '../report/github.js';
import { replayNote } from '../report/replay.js';
import { fails, type Report } from '../report/report.js';
import { notesOf, summaryOf, writtenNote } from '../report/summary.js';
import { say } from '../report/terminal.js';

/**
 * Writes the report files and the summary line. Gives the exit code that the report calls for. `replayed` is a seed whose
 * replay command has been printed.
 */
export function conclude(report: Report, files: readonly string[], failOn: FailOn, replayed?: number): number {
  const outcomes = files.map((file) => ({ file, problem: writeReports([file], report, { failOn })[0] }));
  tellGitHub(report, process.cwd());
  const replay = replayNote(report, replayed);
  if (replay !== undefined) say(replay);
  const written = outcomes.map(({ file, problem }) => problem ?? writtenNote(file));
  for (const message of [...notesOf(report), ...written, summaryOf(report)]) say(message);
  if (fails(report, failOn)) return EXIT_FINDINGS;
  return outcomes.some(({ problem }) => problem !== undefined) || report.faults !== undefined ? EXIT_FAULT : 0;
}
