import { fault } from '../../output/outputs.js';
import { disguise, patchMethod } from '../patch.js';
import type { Method } from '../../model/method.js';
import { armClass, ownerOf } from './arm.js';
import { deliverAfterUnshift, deliverBeforeFailure } from './arrival.js';
import { beforeCork, beforeDestroy } from './calls.js';
import type { Profile } from './families/profile.js';
import type { AnyStream } from './families/view.js';
import { hookBefore, hookEmit, hookEnd, hookMinipassWrite, hookPush, hookWrite } from './hooks.js';
import { monitorOf } from './monitor-slot.js';
import { countMinipassPipes, notePipe, noteUnpipe } from './pipes.js';

// Public methods are wrapped on the library's prototypes, never on instances: programs look at instances to see
// whether somebody has replaced `write`, and replace it there themselves.

const observeDestroy = hookBefore((monitor, [error, callback]) => beforeDestroy(monitor, error, callback));
const hookDestroy = (destroy: Method): Method => deliverBeforeFailure(observeDestroy(destroy));
const hookCork = hookBefore((monitor) => beforeCork(monitor, true));
const hookUncork = hookBefore((monitor) => beforeCork(monitor, false));
const hookPipe = hookBefore((monitor, [target, options]) => {
  countMinipassPipes(monitor, 1);
  notePipe(monitor.stream, target, (options as { end?: unknown } | null | undefined)?.end !== false);
});
const hookMinipassUnpipe = hookBefore((monitor, [target]) => {
  countMinipassPipes(monitor, -1);
  noteUnpipe(monitor.stream, target);
});

/** By prototype. A program may wrap our wrapper in turn, and that must not be taken for the original. */
const hooked = new WeakMap<object, Set<string>>();

function isFirstHook(owner: object, name: string): boolean {
  const names = hooked.get(owner) ?? new Set();
  hooked.set(owner, names);
  return !names.has(name) && Boolean(names.add(name));
}

function hook(owner: object | undefined, name: string, wrap: (method: Method) => Method): void {
  if (owner === undefined || !Object.hasOwn(owner, name) || !isFirstHook(owner, name)) return;
  if (!patchMethod(owner, name, wrap))
    fault(new Error(`A stream's ${name}() cannot be wrapped, so it is not checked.`));
}

/** A base that inherits `emit` gets one of its own, so that emitters which are no streams pay nothing. */
function hookEmitOn(base: object): void {
  if (Object.hasOwn(base, 'emit')) return hook(base, 'emit', (emit) => hookEmit({ emit }));
  if (!isFirstHook(base, 'emit')) return;
  const parent = Reflect.getPrototypeOf(base) as { emit: Method };
  // Looked up on each call, because `node:domain` and tracing libraries replace it later.
  const value = disguise(hookEmit(parent), parent.emit);
  Reflect.defineProperty(base, 'emit', { value, writable: true, enumerable: true, configurable: true });
}

export function hookClass(prototype: object, profile: Profile): void {
  const { family, writeBase, readBase } = profile;
  hookEmitOn(profile.emitBase);
  if (family === 'legacy') return;
  armClass(profile);
  hook(writeBase, 'end', hookEnd);
  if (family === 'minipass') {
    hook(writeBase, 'write', hookMinipassWrite);
    hook(writeBase, 'pipe', hookPipe);
    hook(writeBase, 'unpipe', hookMinipassUnpipe);
  } else {
    hook(writeBase, 'write', hookWrite);
    hook(readBase, 'push', hookPush);
    hook(readBase, 'pipe', hookPipe);
  }
  if (family === 'classic' || family === 'streamx') {
    hook(writeBase, 'cork', hookCork);
    hook(writeBase, 'uncork', hookUncork);
  }
  if (profile.builtin !== undefined) hook(readBase, 'unshift', deliverAfterUnshift);
  for (const owner of profile.library) hook(owner, 'destroy', hookDestroy);
  // The outermost `destroy` too, because an old-style one never calls the library's.
  patchMethod(ownerOf(prototype, 'destroy') ?? prototype, 'destroy', hookDestroy);
}

/** streamx hands chunks to pipes and to `read()` without an event, so its queue is watched instead. */
export function hookStreamxQueue({ _readableState: state }: AnyStream): void {
  if (typeof state !== 'object' || state === null) return;
  patchMethod(
    Reflect.getPrototypeOf(state) as object,
    'shift',
    (shift) =>
      function (...args) {
        const chunk = shift.apply(this, args);
        const monitor = monitorOf((this as { stream?: unknown }).stream);
        try {
          monitor?.heldReads?.verifyConsumed();
        } catch (error) {
          fault(error);
        }
        return chunk;
      },
  );
}
