import { queueMicrotask } from '../../../report/builtins.js';
import { onExit } from '../../output/exit.js';
import { guard } from '../../output/guard.js';
import { expectOpen } from '../files/unopened-streams.js';
import { arm } from './arm.js';
import { describeClass, type Profile } from './families/profile.js';
import type { AnyStream } from './families/view.js';
import { hookClass, hookStreamxQueue } from './hook-class.js';
import { judgeStreams } from './late/judge.js';
import { touch } from './late/touched.js';
import { Monitor } from './monitor.js';
import { monitorOf } from './monitor-slot.js';
import { stackFor } from './stacks.js';

/** By prototype; `null` for emitters that are no streams. */
const profiles = new WeakMap<object, Profile | null>();

function profileOf(stream: object): Profile | undefined {
  const prototype = Reflect.getPrototypeOf(stream);
  if (prototype === null) return undefined;
  let profile = profiles.get(prototype);
  if (profile === undefined) {
    profile = describeClass(prototype) ?? null;
    profiles.set(prototype, profile);
    if (profile !== null) hookClass(prototype, profile);
  }
  return profile ?? undefined;
}

const finishStreamx = guard((monitor: Monitor) => {
  arm(monitor);
  hookStreamxQueue(monitor.stream);
});

/** Starts to watch `stream`, which is `inConstructor` or already in use. Gives nothing for what is no stream. */
export function attach(stream: object, inConstructor: boolean): Monitor | undefined {
  const profile = profileOf(stream);
  if (profile === undefined) return undefined;
  let monitor = monitorOf(stream);
  if (monitor === undefined) {
    const created = inConstructor && profile.name !== 'ServerResponse' ? stackFor(profile) : undefined;
    monitor = new Monitor(stream as AnyStream, profile, created);
    if (monitor.id === 1) onExit(judgeStreams);
    if (inConstructor && profile.builtin === 'file') expectOpen(stream, created);
    touch(monitor);
  }
  if (profile.family === 'streamx') {
    // Its constructor takes the options after this point, and it calls none of them before a later microtask.
    if (inConstructor) queueMicrotask(finishStreamx.bind(undefined, monitor));
    else finishStreamx(monitor);
  } else if (!inConstructor || (profile.builtin === undefined && monitor.stream._construct != null)) arm(monitor);
  return monitor;
}
