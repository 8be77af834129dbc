import { clearTimeout, setTimeout } from '../../../report/builtins.js';
import type { Severity } from '../../../report/grades.js';
import { onExit } from '../../core/exit.js';
import { guard } from '../../core/guard.js';
import { settings } from '../../core/options/settings.js';
import { PathAccess } from '../../core/resources/path-access.js';
import { RuleContext, type RuleViolation } from '../../core/rule-context.js';
import { polls } from '../../source/waits/ways-out.js';
import { HeldFindings } from '../shared/held-findings.js';
import { fileCaller } from '../shared/path-findings.js';
import { stackOf } from './finding.js';

// A read that meets a write does no harm if the program reads again afterwards, as a poller or a watcher does.

/** The error waits this long for a second read, unless the thread ends first. */
const RETRY_WAIT_MS = 5000;
const WATCHERS = 'node:internal/fs/watchers';

/** The torn reads of one file by one line. */
interface TornRead {
  findings: HeldFindings;
  /** The write that the latest of these reads met. */
  writer: PathAccess;
  timer: NodeJS.Timeout;
}

/** Whether the read comes from a watcher's listener or a polling loop, which would read again if it had to. */
export function mayPoll(read: PathAccess): boolean {
  const stack = stackOf(read);
  return stack?.find(({ file }) => file === WATCHERS) !== undefined || polls(stack) !== false;
}

function lineOfRead(read: PathAccess): string {
  const frame = fileCaller(stackOf(read));
  return frame === undefined ? '' : `${frame.line}:${frame.column} ${frame.file}`;
}

/** The reads that met a write, and are errors unless their line reads the file again. */
export class TornReads {
  readonly #context: RuleContext;
  /** By path, and then by line. */
  readonly #waiting = new Map<string, Map<string, TornRead>>();
  /** The lines that have been seen to read again. Their last read may meet a write too, and find it complete. */
  readonly #retrying = new Set<string>();

  constructor(context: RuleContext) {
    this.#context = context;
  }

  /** `read` has met `writer`, and `violation` is the error that follows if its line does not read again. */
  add(writer: PathAccess, read: PathAccess, violation: RuleViolation): void {
    const { subject, path } = read;
    const line = lineOfRead(read);
    if (this.#retrying.has(line) || mayPoll(read))
      return void this.#context.report(read, { ...violation, severity: 'warning' });
    // In `throw` mode the error takes the place of the read, and a capture may be over before a second read comes.
    if (settings.mode === 'throw' || subject.capture !== undefined) return void this.#context.report(read, violation);
    const lines = this.#waiting.get(path) ?? new Map<string, TornRead>();
    const known = lines.get(line);
    const findings = known?.findings ?? new HeldFindings(this.#context);
    findings.add(subject, violation);
    const timer =
      known?.timer ??
      setTimeout(
        guard(() => this.#report(path, line, 'error')),
        RETRY_WAIT_MS,
      ).unref();
    this.#waiting.set(path, lines.set(line, { findings, writer, timer }));
    onExit(this.#reportAll);
  }

  /** Call it for each read, with the write that it meets, if any. To meet a new write is no second try, but the same mistake again. */
  noteRead(read: PathAccess, writer: PathAccess | undefined): void {
    const lines = this.#waiting.size > 0 ? this.#waiting.get(read.path) : undefined;
    if (lines === undefined) return;
    const line = lineOfRead(read);
    const torn = lines.get(line);
    if (torn === undefined || (writer !== undefined && writer !== torn.writer)) return;
    this.#retrying.add(line);
    this.#report(read.path, line, 'warning');
  }

  readonly #reportAll = (): void => {
    for (const [path, lines] of this.#waiting) for (const line of lines.keys()) this.#report(path, line, 'error');
  };

  #report(path: string, line: string, severity: Severity): void {
    const lines = this.#waiting.get(path) as Map<string, TornRead>;
    const { findings, timer } = lines.get(line) as TornRead;
    clearTimeout(timer);
    lines.delete(line);
    if (lines.size === 0) this.#waiting.delete(path);
    findings.report({ severity, late: true });
  }
}
