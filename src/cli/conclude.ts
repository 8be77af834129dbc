import { EXIT_FAULT, EXIT_FINDINGS, type FailOn } from '../report/choices.js';
import { writeReports } from '../report/formats/index.js';
import { tellGitHub } from '../report/github.js';
import { replayNote } from '../report/replay.js';
import { fails, type Report } from '../report/report.js';
import { notesOf, summaryOf, writtenNote } from '../report/summary.js';
import { say } from '../report/terminal.js';

/** What `iosan run` knows besides the report. */
interface RunDetails {
  /** A seed whose replay command has been printed. */
  replayed?: number;
  /** The names of the threads that were killed or left running. */
  unfinished?: readonly string[];
}

/** Writes the report files and the summary line. Gives the exit code that the report calls for. */
export function conclude(
  report: Report,
  files: readonly string[],
  failOn: FailOn,
  { replayed, unfinished }: RunDetails = {},
): number {
  const outcomes = files.map((file) => ({ file, problem: writeReports([file], report, { failOn })[0] }));
  tellGitHub(report, process.cwd());
  const replay = replayNote(report, replayed);
  if (replay !== undefined) say(replay);
  const written = outcomes.map(({ file, problem }) => problem ?? writtenNote(file));
  for (const message of [...notesOf(report, unfinished), ...written, summaryOf(report)]) say(message);
  if (fails(report, failOn)) return EXIT_FINDINGS;
  return outcomes.some(({ problem }) => problem !== undefined) || report.faults !== undefined ? EXIT_FAULT : 0;
}
