import { fault } from '../../core/outbox.js';
import { ownerOf, trustGetters } from '../../core/reflect/fields.js';
import type { Method } from '../../core/reflect/method.js';
import { overrideMethod, patchMethod } from '../../core/reflect/patch.js';
import type { AnyStream } from '../emitters/emitter.js';
import { hookBefore, hookCork, hookDestroy, hookUncork } from './control-calls.js';
import { beforeRead } from './events.js';
import type { Profile } from './families/profile.js';
import { hookEmit } from './hook-emit.js';
import { hookHttpClass } from './http/install.js';
import { monitorOf } from './monitor-slot.js';
import { hookPipe, noteUnpipe } from './pipes.js';
import { hookMinipassWrite, hookPush } from './push-calls.js';
import { wrapClassMethods } from './wrap-methods.js';
import { hookEnd, hookWrite } from './write-calls.js';

// Public methods are wrapped on the library's prototypes, never on instances: programs look at instances to see
// whether somebody has replaced `write`, and replace it there themselves.

const hookMinipassUnpipe = hookBefore((monitor, [target]) => {
  monitor.view.notePipes(-1);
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
  if (isFirstHook(base, 'emit')) overrideMethod(base, 'emit', hookEmit, true);
}

export function hookClass(prototype: object, profile: Profile): void {
  const { family, writeBase, readBase } = profile;
  // The root of an old-style class may be the program's.
  trustGetters(family === 'legacy' ? profile.native : [...profile.library, ...profile.native]);
  hookEmitOn(profile.emitBase);
  if (profile.builtin === 'outgoing' || profile.builtin === 'http2') hookHttpClass(prototype, profile);
  if (family === 'legacy') return;
  wrapClassMethods(profile);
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
        const chunk = Reflect.apply(shift, this, args);
        const monitor = monitorOf((this as { stream?: unknown }).stream);
        try {
          if (monitor !== undefined) beforeRead(monitor, chunk);
        } catch (error) {
          fault(error);
        }
        return chunk;
      },
  );
}
