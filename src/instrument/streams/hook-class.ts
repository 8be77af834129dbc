import { fault } from '../core/outputs.js';
import { disguise, type Method, patchMethod } from '../core/patch.js';
import { armClass, ownerOf } from './arm.js';
import { verifyConsumed } from './buffers/read-buffers.js';
import { beforeCork, beforeDestroy, beforePush } from './calls.js';
import type { Profile } from './families/profile.js';
import type { AnyStream } from './families/view.js';
import { hookBefore, hookEmit, hookEnd, hookQueueing, hookWrite } from './hooks.js';
import { monitorOf } from './monitor.js';
import { countMinipassPipes, notePipe, noteUnpipe } from './pipes.js';

// Public methods are wrapped on the library's prototypes, never on instances: programs look at instances to see
// whether somebody has replaced `write`, and replace it there themselves.

const hookPush = hookQueueing(beforePush);
const hookDestroy = hookBefore((monitor, [error, callback]) => beforeDestroy(monitor, error, callback));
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

/** A base that inherits `emit` gets one of its own, so that emitters which are no streams pay nothing. */
function hookEmitOn(base: object): void {
  if (Object.hasOwn(base, 'emit')) return void patchMethod(base, 'emit', hookEmit);
  const parent = Reflect.getPrototypeOf(base) as { emit: Method };
  // Looked up on each call, because `node:domain` and tracing libraries replace it later.
  const inherited: Method = function (...args) {
    return parent.emit.apply(this, args);
  };
  const value = disguise(hookEmit(inherited), parent.emit);
  Reflect.defineProperty(base, 'emit', { value, writable: true, enumerable: true, configurable: true });
}

function mustPatch(owner: object, name: string, wrap: (method: Method) => Method, { name: stream }: Profile): void {
  if (!patchMethod(owner, name, wrap))
    fault(new Error(`${name}() of ${stream} cannot be wrapped, so it is not checked.`));
}

export function hookClass(prototype: object, profile: Profile): void {
  const { family, writeBase, readBase } = profile;
  hookEmitOn(profile.emitBase);
  if (family === 'legacy') return;
  armClass(profile);
  if (writeBase !== undefined) {
    const minipass = family === 'minipass';
    mustPatch(writeBase, 'write', minipass ? (write) => hookWrite(hookQueueing()(write)) : hookWrite, profile);
    mustPatch(writeBase, 'end', hookEnd, profile);
    if (minipass) {
      patchMethod(writeBase, 'pipe', hookPipe);
      patchMethod(writeBase, 'unpipe', hookMinipassUnpipe);
    } else if (family !== 'outgoing') {
      patchMethod(writeBase, 'cork', hookCork);
      patchMethod(writeBase, 'uncork', hookUncork);
    }
  }
  if (readBase !== undefined) {
    mustPatch(readBase, 'push', hookPush, profile);
    patchMethod(readBase, 'pipe', hookPipe);
  }
  // The outermost `destroy` too, because an old-style one never calls the library's.
  for (const owner of [ownerOf(prototype, 'destroy'), ...profile.library]) {
    if (owner !== undefined) patchMethod(owner, 'destroy', hookDestroy);
  }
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
          if (monitor?.heldReads !== undefined) verifyConsumed(monitor, monitor.heldReads);
        } catch (error) {
          fault(error);
        }
        return chunk;
      },
  );
}
