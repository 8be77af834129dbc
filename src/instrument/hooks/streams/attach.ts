import { Stack } from '../../../report/blame/stack.js';
import { queueMicrotask } from '../../../report/builtins.js';
import { channel } from '../../core/dispatcher.js';
import { guard } from '../../core/guard.js';
import { isRemote } from '../../core/resources/node-stream.js';
import { StreamSlot } from '../../core/resources/stream-slot.js';
import { stackToBlame, stackToExplain } from '../../core/sampler.js';
import type { AnyStream } from '../emitters/emitter.js';
import { hookListeners } from '../emitters/install.js';
import { takeFetchReadable } from '../node/fetch-readable.js';
import { describeClass, type Profile } from './families/profile.js';
import { hookClass, hookStreamxQueue } from './hook-class.js';
import { monitorOf } from './monitor-slot.js';
import { StreamMonitor } from './monitor.js';
import { wrapOldStyle } from './old-style.js';
import { rememberOutlet, watchOutlets } from './outlets.js';
import { attachPeersWith, checkAllPeers } from './pipes.js';
import { wrapMethods } from './wrap-methods.js';

const OPEN = channel('stream', 'open:settle');

/** By prototype; `null` for emitters that are no streams. */
const profiles = new WeakMap<object, Profile | null>();

function profileOf(stream: object, isPipedTo: boolean): Profile | undefined {
  const prototype = Reflect.getPrototypeOf(stream);
  if (prototype === null) return undefined;
  let profile = profiles.get(prototype);
  if (profile === undefined || (profile === null && isPipedTo)) {
    profile = describeClass(prototype, isPipedTo) ?? null;
    profiles.set(prototype, profile);
    if (profile === null) return undefined;
    watchOutlets();
    hookListeners();
    attachPeersWith(attach);
    hookClass(prototype, profile);
  }
  return profile ?? undefined;
}

/** Where a stream of this class is being made. That line is the blame of last resort, so a busy process takes it too. */
function creationStack(profile: Profile): Stack | undefined {
  if (!isRemote(profile.builtin)) return stackToBlame();
  // A server makes these for each request, with only Node on the stack.
  return profile.builtin === 'incoming' || profile.name === 'ServerResponse'
    ? undefined
    : stackToExplain(profile, true);
}

const finishStreamx = guard((monitor: StreamMonitor) => {
  wrapMethods(monitor);
  hookStreamxQueue(monitor.stream);
});

/** Starts to watch `stream`, which is `inConstructor` or already in use. Gives nothing for what is no stream. */
export function attach(stream: object, inConstructor: boolean, isPipedTo = false): StreamMonitor | undefined {
  const profile = profileOf(stream, isPipedTo);
  if (profile === undefined) return undefined;
  if (inConstructor) checkAllPeers();
  if (inConstructor && takeFetchReadable() && profile.name === 'Readable') {
    StreamSlot.fill(stream, undefined);
    return undefined;
  }
  let monitor = monitorOf(stream);
  if (monitor === undefined) {
    const created = inConstructor ? creationStack(profile) : undefined;
    monitor = new StreamMonitor(stream as AnyStream, profile, created);
    StreamSlot.fill(stream, monitor);
    if (profile.builtin === 'file' || profile.builtin === 'stdio') rememberOutlet(monitor);
    monitor.noteChange();
    if (OPEN.isWanted(monitor)) OPEN.emit({ target: monitor, isNew: inConstructor });
  }
  if (profile.family === 'streamx') {
    // Its constructor takes the options after this point, and it calls none of them before a later microtask.
    if (inConstructor) queueMicrotask(finishStreamx.bind(undefined, monitor));
    else finishStreamx(monitor);
  } else if (monitor.view.isOldStyle) {
    if (inConstructor) queueMicrotask(wrapOldStyle.bind(undefined, monitor));
    else wrapOldStyle(monitor);
  } else if (!inConstructor || (profile.builtin === undefined && monitor.stream._construct != null)) {
    wrapMethods(monitor);
  }
  return monitor;
}
