import { userFrame } from '../../../report/blame/origin.js';
import type { Stack } from '../../../report/blame/stack.js';
import { type Exit, onExit } from '../../output/exit.js';
import { report } from '../../output/violation.js';
import { lineOf } from '../../rules/short-io/short-call.js';
import { callerOf } from './caller.js';
import { descriptors } from './descriptors.js';
import type { OpenFile } from './open-file.js';
import { statOf } from './system.js';

/** A program may well keep a log or two open for as long as it lives. */
const SEVERAL = 3;
/** A logger opens a write stream for each of its files from one line. */
const SEVERAL_LOGS = 5;

const openHandles = new Set<OpenFile>();
let registry: FinalizationRegistry<OpenFile> | undefined;
let watching = false;

function collected(file: OpenFile): void {
  if (!openHandles.delete(file) || file.state !== 'open') return;
  file.state = 'closed';
  file.reads.end('collected');
  file.writes.end('collected');
  report(file.subject, {
    rule: 'never-closed',
    message: `A FileHandle (fd ${file.fd}) was garbage-collected while it was open.`,
    blame: [],
    late: true,
  });
}

function isLeftOpen(file: OpenFile, openedAt: Stack, { drained }: Exit): boolean {
  if (file.state !== 'open' || file.pending.size > 0 || userFrame(openedAt) === undefined) return false;
  // A stream that `process.exit()` cut off may have been about to close, and Node closes what it opens for itself.
  if (file.streamed ? !drained : callerOf(openedAt) !== 'program') return false;
  // A socket or terminal that took a descriptor over closes it unseen.
  const stats = statOf(file.fd);
  return file.handle?.deref()?.fd !== -1 && stats !== undefined && (stats.isFile() || stats.isDirectory());
}

function judge(exit: Exit): void {
  for (const file of openHandles) if (file.handle?.deref() === undefined) collected(file);
  // A program that failed had no chance to close.
  if (!exit.drained && exit.code !== 0) return;
  // The thread goes on, and its files are counted once, when it ends.
  if (exit.early === 'file') return;
  const bySite = new Map<string, OpenFile[]>();
  for (const file of descriptors.values()) {
    const openedAt = file.subject.created;
    if (openedAt === undefined || !isLeftOpen(file, openedAt, exit)) continue;
    const site = lineOf(openedAt);
    if (bySite.get(site)?.push(file) === undefined) bySite.set(site, [file]);
  }
  for (const files of bySite.values()) {
    if (files.length < (files[0]?.streamed === 'write' ? SEVERAL_LOGS : SEVERAL)) continue;
    const message = `${files.length} files that were opened here were still open at exit.`;
    report((files[0] as OpenFile).subject, {
      rule: 'never-closed',
      message,
      blame: [],
      late: true,
      count: files.length,
    });
  }
}

/** Reports `never-closed` at exit. */
export function watchLeaks(): void {
  if (!watching) onExit(judge);
  watching = true;
}

export function watchHandle(handle: object, file: OpenFile): void {
  watchLeaks();
  openHandles.add(file);
  (registry ??= new FinalizationRegistry(collected)).register(handle, file, file);
}

export function unwatchHandle(file: OpenFile): void {
  openHandles.delete(file);
  registry?.unregister(file);
}
