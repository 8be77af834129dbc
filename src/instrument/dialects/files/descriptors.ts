import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import { statSync } from '../../../report/builtins.js';
import { report } from '../../output/violation.js';
import { callerOf } from './caller.js';
import { OpenFile } from './open-file.js';
import { isSameFile, statOf } from './system.js';

const MAX_FD = 2 ** 31 - 1;

/** By number, so it is never larger than the most descriptors that were open at once. */
export const descriptors = new Map<number, OpenFile>();

function isStillAtPath({ fd, path }: OpenFile): boolean {
  try {
    return path === undefined || isSameFile(statSync(path), statOf(fd));
  } catch {
    return false;
  }
}

/** Whether code that we cannot see, such as an addon or another thread, has been given this number since. */
function wasReopened(file: OpenFile): boolean {
  return statOf(file.fd) !== undefined && (file.state === 'closed' || !isStillAtPath(file));
}

/** The file that a call on `fd` is about, closed or not. `undefined` if `fd` never was a descriptor. */
export function fileOf(fd: unknown): OpenFile | undefined {
  const known = descriptors.get(fd as number);
  if (known !== undefined && (known.state === 'open' || !wasReopened(known))) return known;
  if (!Number.isInteger(fd) || (fd as number) < 0 || (fd as number) > MAX_FD) return undefined;
  if (statOf(fd as number) === undefined) return undefined;
  const file = new OpenFile(fd as number);
  descriptors.set(file.fd, file);
  return file;
}

function reportClosed(
  file: OpenFile,
  method: string,
  rule: 'use-after-close' | 'double-close',
): ContractError | undefined {
  const now = Stack.now();
  const when = file.state === 'closing' ? 'while its close was under way' : 'after it was closed';
  file.subject.note(method, undefined, 'EBADF');
  return report(file.subject, {
    rule,
    message: `${method} was called on fd ${file.fd} ${when}.`,
    // Node's own code owned the descriptor, so the fault is in whoever closed it first.
    blame: callerOf(now) === 'program' ? [now, file.closedAt] : [file.closedAt, now],
    stacks: { 'Called at': now, 'Closed at': file.closedAt },
  });
}

export function usedAfterClose(file: OpenFile, method: string): ContractError | undefined {
  return reportClosed(file, method, 'use-after-close');
}

/** Call it before the close itself, while bytes that stress held back can still be written. */
export function beginClose(file: OpenFile, method: string): ContractError | undefined {
  if (file.state !== 'open') return reportClosed(file, method, 'double-close');
  for (const call of file.pending) call.cut?.undo();
  file.subject.note(method);
  file.reads.end('closed');
  const error = file.writes.end('closed');
  file.closedAt = file.pending.size > 0 ? Stack.now().detach() : Stack.ifCheap();
  file.state = 'closing';
  return error;
}
