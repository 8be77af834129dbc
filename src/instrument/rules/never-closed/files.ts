import { lineOf } from '../../../report/blame/callers.js';
import { userFrame } from '../../../report/blame/origin.js';
import { statOf } from '../../core/descriptor-state.js';
import type { Handlers } from '../../core/dispatcher.js';
import { type Exit, onExit } from '../../core/exit.js';
import { callerOf } from '../../core/file-caller.js';
import { Descriptor, descriptors } from '../../core/resources/file.js';
import { RuleContext } from '../../core/rule-context.js';

/** A program may well keep a log or two open for as long as it lives. */
const SEVERAL = 3;
/** A logger opens a write stream for each of its files from one line. */
const SEVERAL_LOGS = 5;

/** Whether the program opened the file, and has left it open with no call pending. */
function isIdle({ fd, state, pending, subject, isNodesOwn, streamed, handle }: Descriptor): boolean {
  const openedAt = subject.created;
  if (state !== 'open' || pending.size > 0 || !openedAt || userFrame(openedAt) === undefined) return false;
  // Node closes what it opens for itself.
  if (isNodesOwn || (!streamed && callerOf(openedAt) !== 'program')) return false;
  // A socket or terminal that took a descriptor over closes it unseen.
  const stats = statOf(fd);
  return handle?.deref()?.fd !== -1 && stats !== undefined && (stats.isFile() || stats.isDirectory());
}

function judgeAtExit(context: RuleContext, { drained, code, early }: Exit): void {
  // A program that failed had no chance to close.
  if (!drained && code !== 0) return;
  // The thread goes on, and its files are counted once, when it ends.
  if (early === 'file') return;
  const bySite = new Map<string, Descriptor[]>();
  for (const file of [...descriptors.values()].filter(isIdle)) {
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
    context.report(subject, { message, blame: [], late: true, count: files.length });
  }
}

export function openFiles(context: RuleContext): Handlers<'file'> {
  onExit((exit) => judgeAtExit(context, exit));
  return {
    'handle:collect'({ target }) {
      const message = `A FileHandle (fd ${target.fd}) was garbage-collected while it was open.`;
      context.report(target, { message, blame: [], late: true });
    },
  };
}
