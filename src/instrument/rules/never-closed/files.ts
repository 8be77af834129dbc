import { lineOf } from '../../../report/blame/callers.js';
import type { Descriptor } from '../../core/resources/file.js';
import type { Exit } from '../../core/exit.js';
import { report } from '../../output/violation.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Handlers } from '../../core/dispatcher.js';

const rule = 'never-closed';
/** A program may well keep a log or two open for as long as it lives. */
const SEVERAL = 3;
/** A logger opens a write stream for each of its files from one line. */
const SEVERAL_LOGS = 5;

export function collectedWhileOpen({ subject, fd }: Descriptor): void {
  const message = `A FileHandle (fd ${fd}) was garbage-collected while it was open.`;
  report(subject, { rule, message, blame: [], late: true });
}

/** `idleFiles` lists the files that the program opened, and that are open with no call pending. */
export function openAtExit({ drained, code, early }: Exit, idleFiles: () => readonly Descriptor[]): void {
  // A program that failed had no chance to close.
  if (!drained && code !== 0) return;
  // The thread goes on, and its files are counted once, when it ends.
  if (early === 'file') return;
  const bySite = new Map<string, Descriptor[]>();
  for (const file of idleFiles()) {
    const openedAt = file.subject.created;
    // A stream that `process.exit()` cut off may have been about to close.
    if (openedAt === undefined || (file.streamed && !drained)) continue;
    const site = lineOf(openedAt);
    if (bySite.get(site)?.push(file) === undefined) bySite.set(site, [file]);
  }
  for (const files of bySite.values()) {
    const { subject, streamed } = files[0] as Descriptor;
    if (files.length < (streamed === 'write' ? SEVERAL_LOGS : SEVERAL)) continue;
    const message = `${files.length} files that were opened here were still open at exit.`;
    report(subject, { rule, message, blame: [], late: true, count: files.length });
  }
}

export function openFiles(_context: RuleContext): Handlers<'file'> {
  return {};
}
