import type { Stats } from 'node:fs';
import { Stack } from '../../../report/blame/stack.js';
import { statSync } from '../../../report/builtins.js';
import { ContractError } from '../../../report/contract-error.js';
import { isSameInode, statOf } from '../../core/descriptor-state.js';
import { THREAD } from '../../core/dispatcher.js';
import type { ResourceEvent } from '../../core/events/common.js';
import type { LateCall } from '../../core/events/files.js';
import { guard } from '../../core/guard.js';
import { Descriptor, descriptors } from '../../core/resources/file.js';
import { nextCallId } from '../../core/running.js';
import { stackToBlame } from '../../core/sampler.js';
import { FILE, PATH, subscribed } from './events.js';
import { outer, quietDescriptors } from './outer-call.js';

const MAX_FD = 2 ** 31 - 1;

/** Makes `file` the one that its number stands for. */
export function addDescriptor(file: Descriptor): Descriptor {
  // The last one with this number may have been closed by code that we cannot see.
  endAccessOf(descriptors.get(file.fd));
  quietDescriptors.delete(file.fd);
  descriptors.set(file.fd, file);
  FILE.open.emit({ target: file, byNode: file.isNodesOwn || file.streamed !== undefined });
  return file;
}

/** `fd` has no events until it is closed. */
export function addQuietDescriptor(fd: number): void {
  endAccessOf(descriptors.get(fd));
  descriptors.delete(fd);
  quietDescriptors.add(fd);
}

function endAccessOf(file: Descriptor | undefined): void {
  if (file?.access === undefined) return;
  PATH.accessEnd.emit({ target: file.access });
  file.access = undefined;
}

function isStillAtPath({ path }: Descriptor, stats: Stats): boolean {
  try {
    return path === undefined || isSameInode(statSync(path), stats);
  } catch {
    return false;
  }
}

/** Whether code that we cannot see, such as an addon or another thread, has been given this number since. */
function wasReopened(file: Descriptor): boolean {
  // Asked once, since the thread pool may finish the close at any moment.
  const stats = statOf(file.fd);
  return stats !== undefined && (file.state === 'closed' || !isStillAtPath(file, stats));
}

/** The file that a call on `fd` is about, closed or not. `undefined` if `fd` never was a descriptor, or has no events. */
export function fileOf(fd: unknown): Descriptor | undefined {
  if (outer.wholeFileCalls > 0 || quietDescriptors.has(fd as number)) return undefined;
  const known = descriptors.get(fd as number);
  if (known !== undefined && (known.state === 'open' || !wasReopened(known))) return known;
  if (!Number.isInteger(fd) || (fd as number) < 0 || (fd as number) > MAX_FD) return undefined;
  return statOf(fd as number) && addDescriptor(new Descriptor(fd as number));
}

function lateCall(target: Descriptor, method: string): LateCall {
  target.subject.note(method, undefined, 'EBADF');
  return { target, method, stack: Stack.now() };
}

/** Call it before any call but a close on a file that is not open. If it gives an error, raise that in place of the call. */
export const refuseUse = guard((file: Descriptor, method: string) => FILE.refuseUse.emit(lateCall(file, method)));

/** One close, from the call to its result. */
export class CloseCall implements ResourceEvent<Descriptor> {
  readonly id = nextCallId();
  readonly target: Descriptor;
  readonly byNode: boolean;
  error: unknown = undefined;
  /** To be raised in place of the call, because the descriptor is not open. */
  readonly refusal: ContractError | undefined = undefined;
  /** To be raised once the file is closed. */
  readonly failure: ContractError | undefined;
  readonly #closes: boolean;

  /** Make it just before the close itself. */
  constructor(file: Descriptor, method: string) {
    this.target = file;
    this.byNode = file.isNodesOwn || file.streamed !== undefined;
    this.#closes = file.state === 'open';
    if (this.#closes) file.subject.note(method);
    else if (method !== 'filehandle.close') this.refusal = FILE.refuseClose.emit(lateCall(file, method));
    this.failure = FILE.close.emit(this);
    if (this.refusal !== undefined) this.settle(this.refusal);
    if (!this.#closes) return;
    endAccessOf(file);
    file.state = 'closing';
    // The stack of a call by path is unresolved, and would keep the objects on it alive.
    if (file.isNodesOwn) file.subject.created = undefined;
    else file.closedAt = stackToBlame();
  }

  settle(error?: unknown): void {
    if (this.#closes) this.target.state = 'closed';
    this.error = error ?? undefined;
    FILE.closeSettle.emit(this);
  }
}

/** Call it before any of the `stat` functions. `given` is a descriptor or a path. */
export function noteStat(given: unknown): void {
  const target = descriptors.get(given as number);
  if (target !== undefined) FILE.stat.emit({ target });
  else if (subscribed.stat) PATH.stat.emit({ target: THREAD, path: given });
}
