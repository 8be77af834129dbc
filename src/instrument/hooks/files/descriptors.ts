import type { Stats } from 'node:fs';
import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import { statSync } from '../../../report/builtins.js';
import type { LateCall } from '../../core/resources/file.js';
import { guard } from '../../core/guard.js';
import { closedAgain } from '../../rules/double-close/files.js';
import { usedAfterClose } from '../../rules/use-after-close/files.js';
import { callerOf } from './caller.js';
import { FileRests } from './file-rests.js';
import { keepOpenFile } from './file-stress.js';
import { accessClosed } from './open-accesses.js';
import { OpenFile } from './open-file.js';
import { isSameFile, statOf } from './system.js';
import { uncheckedDescriptors } from './unchecked.js';

const MAX_FD = 2 ** 31 - 1;

/** By number, so it is never larger than the most descriptors that were open at once. */
export const descriptors = new Map<number, OpenFile>();

function isStillAtPath({ path }: OpenFile, stats: Stats): boolean {
  try {
    return path === undefined || isSameFile(statSync(path), stats);
  } catch {
    return false;
  }
}

/** Whether code that we cannot see, such as an addon or another thread, has been given this number since. */
function wasReopened(file: OpenFile): boolean {
  // Asked once, since the thread pool may finish the close at any moment.
  const stats = statOf(file.fd);
  return stats !== undefined && (file.state === 'closed' || !isStillAtPath(file, stats));
}

/** The file that a call on `fd` is about, closed or not. `undefined` if `fd` never was a descriptor. */
export function fileOf(fd: unknown): OpenFile | undefined {
  const known = descriptors.get(fd as number);
  if (known !== undefined && (known.state === 'open' || !wasReopened(known))) return known;
  if (known === undefined && uncheckedDescriptors.has(fd as number)) return undefined;
  if (!Number.isInteger(fd) || (fd as number) < 0 || (fd as number) > MAX_FD) return undefined;
  if (statOf(fd as number) === undefined) return undefined;
  const file = new OpenFile(fd as number);
  descriptors.set(file.fd, file);
  return file;
}

function lateCall(file: OpenFile, method: string): LateCall {
  const stack = Stack.now();
  file.subject.note(method, undefined, 'EBADF');
  return { file, method, stack, caller: callerOf(stack) };
}

export const calledAfterClose = guard((file: OpenFile, method: string) => usedAfterClose(lateCall(file, method)));

/** Call it before the close itself. */
export const beginClose = guard((file: OpenFile, method: string): ContractError | undefined => {
  if (file.state !== 'open') return closedAgain(lateCall(file, method));
  file.subject.note(method);
  accessClosed(file);
  file.reads.end('closed');
  const error = file.writes.end('closed');
  if (file.openedFor === undefined) file.closedAt = file.pending.size > 0 ? Stack.now().detach() : Stack.ifCheap();
  // That call's stack is unresolved, and would keep the objects on it alive.
  else file.openedFor = file.subject.created = undefined;
  file.state = 'closing';
  return error;
});

/** Call it when the program asks for the size of a descriptor or a path, which is another way to learn a count. */
export const measured = guard((target: unknown): void => {
  const writes = typeof target === 'number' ? descriptors.get(target)?.writes : undefined;
  if (writes?.pending) writes.measured();
  if (FileRests.any) FileRests.measured(target);
});

/** Call it before a truncation through a descriptor. */
export const beginTruncate = guard((file: OpenFile, length: unknown): ContractError | undefined => {
  if (file.subject.seed !== undefined) keepOpenFile(file);
  if (FileRests.any) FileRests.truncated(statOf(file.fd), length);
  return file.writes.forgive('The file was truncated');
});
