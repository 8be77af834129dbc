import { builtin } from '../../../report/builtins.js';
import { fault } from '../../core/outbox.js';
import { patchMethod } from '../../core/reflect/patch.js';
import { attach } from './attach.js';

/** A quick test that spares a program without streams the loading of their checks. */
function mayBeStream(emitter: unknown): emitter is object {
  if (typeof emitter !== 'object' || emitter === null) return false;
  return 'pipe' in emitter || '_predestroy' in emitter;
}

/**
 * Checks every stream that is made from now on. Each one, of any library and any copy of it, passes through
 * `EventEmitter.init`. That is undocumented, so it is tried out.
 */
export function installStreams(): void {
  const EventEmitter = builtin('node:events');
  let calls = 0;
  patchMethod(
    EventEmitter,
    'init',
    (init) =>
      function (...args) {
        calls++;
        const result = Reflect.apply(init, this, args);
        try {
          if (mayBeStream(this)) attach(this, true);
        } catch (error) {
          fault(error);
        }
        return result;
      },
  );
  new EventEmitter();
  if (calls === 0) {
    throw new Error(
      `Node ${process.version} does not call EventEmitter.init for new emitters, so streams are not checked.`,
    );
  }
}
