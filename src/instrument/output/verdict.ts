import { builtin } from '../../report/builtins.js';
import { EXIT_FAULT } from '../../report/choices.js';
import { tellGitHub } from '../../report/github.js';
import { fails, type Report } from '../../report/report.js';
import { say, showWaiting } from '../../report/terminal.js';
import { causeOf } from '../../report/usage-error.js';
import { gapsOf, notesOf, replayCommand, shellCommand, summaryOf } from '../../report/wording.js';
import type { Flag } from '../setup/config/flag.js';
import { askForExitCode, isMainThread, listenToWorkers } from './main-thread.js';
import { root } from '../setup/config/settings.js';

/** The command that started this process. */
export function ownCommand(): string {
  const { isAbsolute, relative } = builtin('node:path');
  const [, script, ...args] = process.argv;
  if (!isMainThread) return 'COMMAND';
  const main = script === undefined ? [] : [isAbsolute(script) ? relative(root, script) : script];
  return shellCommand(['node', ...process.execArgv, ...main, ...args]);
}

/** What `iosan run` would do at the end, for a thread that only has `IOSAN`: the last words and the exit code. */
export class Verdict {
  readonly #flag: Flag;
  readonly #codesOfWorkers = isMainThread ? listenToWorkers() : undefined;
  readonly #codes = new Set<number>();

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

  /** `code` is the program's own. Gives the one that should replace 0, if there is one. */
  close(report: Report, code: number, seed: number | undefined): number | undefined {
    if (fails(report, this.#flag.failOn)) this.failForFinding();
    if (this.#flag.mode !== 'record') this.#sumUp(report, code, seed);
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

  /** A process with nothing to tell stays silent: programs read the stderr of their children. */
  #sumUp(report: Report, code: number, seed: number | undefined): void {
    if (isMainThread && code !== 0 && seed !== undefined) {
      say(`exit code ${code} under stress, with seed ${seed}. Replay: ${replayCommand(seed, ownCommand())}`);
    }
    showWaiting(report);
    const { findings, suppressed, waiting } = report;
    if (findings.length === 0 && (suppressed ?? waiting ?? this.#flag.suppressions) === undefined) return;
    if (report.findings.length > 0 && process.env.GITHUB_ACTIONS === 'true') this.#tellGitHub(report);
    // Faults were printed as they came.
    const rest = { ...report, faults: undefined };
    for (const line of isMainThread ? [...notesOf(rest), summaryOf(report)] : gapsOf(rest)) say(line);
  }

  #tellGitHub(report: Report): void {
    try {
      tellGitHub(report, root);
    } catch (error) {
      say(`cannot annotate the findings: ${causeOf(error)}`);
    }
  }
}
