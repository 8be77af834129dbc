import { EXIT_FAULT } from '../../report/choices.js';
import { tellGitHub } from '../../report/github.js';
import { replayNote } from '../../report/replay.js';
import { fails, type Report } from '../../report/report.js';
import { gapsOf, notesOf, summaryOf, writtenNote } from '../../report/summary.js';
import { say, showWaiting } from '../../report/terminal.js';
import { causeOf } from '../../report/usage-error.js';
import { replayCommand } from '../../report/wording.js';
import type { Flag } from '../core/options/flag.js';
import { root } from '../core/options/settings.js';
import { isMainThread } from '../core/thread.js';
import { askForExitCode, listenToWorkers } from './main-thread.js';
import { ownCommand, withCommand } from './own-command.js';

interface Ending {
  /** The program's own exit code. */
  code: number;
  /** Set under stress. */
  seed: number | undefined;
  /** The report files. */
  written: readonly string[];
}

/** What `iosan run` would do at the end, for a thread that only has `IOSAN`: the last words and the exit code. */
export class Verdict {
  readonly #flag: Flag;
  readonly #codesOfWorkers = isMainThread ? listenToWorkers() : undefined;
  /** Taken at the start: programs and their tests replace `process.argv`. */
  readonly #command = ownCommand();
  readonly #codes = new Set<number>();
  #wantsSummary = false;

  constructor(flag: Flag) {
    this.#flag = flag;
  }

  /** A worker says so at once, because it may be ended by force. */
  failForFinding(): void {
    if (this.#flag.mode !== 'record' && this.#flag.exitCode !== 0) this.#fail(this.#flag.exitCode);
  }

  failForFault(): void {
    this.#fail(EXIT_FAULT);
  }

  wantSummary(): void {
    this.#wantsSummary = true;
  }

  /** Gives the exit code that should replace 0, if there is one. */
  close(report: Report, ending: Ending): number | undefined {
    if (fails(report, this.#flag.failOn)) this.failForFinding();
    if (this.#flag.mode !== 'record') this.#sumUp(report, ending);
    if (this.#codesOfWorkers === undefined) {
      // The main thread may not have been listening yet the first time.
      this.#codes.forEach(askForExitCode);
      return undefined;
    }
    const codes = [...this.#codes, ...this.#codesOfWorkers()];
    return codes.find((asked) => asked !== EXIT_FAULT) ?? codes[0];
  }

  #fail(code: number): void {
    if (!isMainThread && !this.#codes.has(code)) askForExitCode(code);
    this.#codes.add(code);
  }

  /** A process with nothing to tell stays silent, unless it runs the tests: programs read the stderr of their children. */
  #sumUp(found: Report, { code, seed, written }: Ending): void {
    const failedUnderStress = isMainThread && code !== 0 && seed !== undefined;
    if (failedUnderStress) {
      say(`exit code ${code} under stress, with seed ${seed}. Replay: ${replayCommand(seed, this.#command)}`);
    }
    const { findings, suppressed, waiting } = found;
    const hasNews = findings.length > 0 || (suppressed ?? waiting ?? this.#flag.suppressions) !== undefined;
    if (!hasNews && !this.#wantsSummary) return;
    const report = withCommand(found, this.#command);
    showWaiting(report);
    if (findings.length > 0 && process.env.GITHUB_ACTIONS === 'true') this.#tellGitHub(report);
    const replay = replayNote(report, failedUnderStress ? seed : undefined);
    if (replay !== undefined) say(replay);
    // These were printed as they came.
    const rest = { ...report, faults: undefined, unchecked: undefined };
    if (!isMainThread) return gapsOf(rest).forEach(say);
    for (const line of [...notesOf(rest), ...written.map(writtenNote), summaryOf(report)]) say(line);
  }

  #tellGitHub(report: Report): void {
    try {
      tellGitHub(report, root);
    } catch (error) {
      say(`cannot annotate the findings: ${causeOf(error)}`);
    }
  }
}
