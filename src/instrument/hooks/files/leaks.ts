import { userFrame } from '../../../report/blame/origin.js';
import { forgetCollection, onCollection } from '../../core/collection.js';
import { type Exit, onExit } from '../../core/exit.js';
import { collectedWhileOpen, openAtExit } from '../../rules/never-closed/files.js';
import { callerOf } from './caller.js';
import { descriptors } from './descriptors.js';
import type { OpenFile } from './open-file.js';
import { statOf } from './system.js';

const openHandles = new Set<OpenFile>();

function collected(file: OpenFile): void {
  if (!openHandles.delete(file) || file.state !== 'open') return;
  file.state = 'closed';
  file.reads.end('collected');
  file.writes.end('collected');
  collectedWhileOpen(file);
}

function isIdle(file: OpenFile): boolean {
  const openedAt = file.subject.created;
  if (file.state !== 'open' || file.pending.size > 0 || !openedAt || userFrame(openedAt) === undefined) return false;
  // Node closes what it opens for itself.
  if (file.openedFor !== undefined || (!file.streamed && callerOf(openedAt) !== 'program')) return false;
  // A socket or terminal that took a descriptor over closes it unseen.
  const stats = statOf(file.fd);
  return file.handle?.deref()?.fd !== -1 && stats !== undefined && (stats.isFile() || stats.isDirectory());
}

function judge(exit: Exit): void {
  for (const file of openHandles) if (file.handle?.deref() === undefined) collected(file);
  openAtExit(exit, () => [...descriptors.values()].filter(isIdle));
}

/** Has the files that are still open judged at exit. */
export function watchLeaks(): void {
  onExit(judge);
}

export function watchHandle(handle: object, file: OpenFile): void {
  watchLeaks();
  openHandles.add(file);
  onCollection(handle, () => collected(file), file);
}

export function unwatchHandle(file: OpenFile): void {
  openHandles.delete(file);
  forgetCollection(file);
}
