import { builtin } from '../../../report/builtins.js';
import { afterCall } from '../../core/reflect/watch-calls.js';
import { PrivatePart } from './private-part.js';

const EventEmitter = builtin('node:events');

/** Every stream, of any library and any copy of it, passes through `EventEmitter.init`. */
export const EMITTER_INIT = new PrivatePart('EventEmitter.init', 'Node streams, unless given to checked()', () => {
  const init: unknown = Reflect.get(EventEmitter, 'init');
  let calls = 0;
  Reflect.set(EventEmitter, 'init', () => calls++);
  try {
    new EventEmitter();
  } finally {
    Reflect.set(EventEmitter, 'init', init);
  }
  return calls === 1 && typeof init === 'function';
});

/** Tells `note` of each emitter that is made from now on, from inside its constructor. */
export function onNewEmitter(note: (emitter: unknown) => void): void {
  // With so much unchecked, a run must not pass.
  if (!EMITTER_INIT.works)
    throw new Error(
      `Node ${process.version} does not call EventEmitter.init for new emitters, so streams are not checked.`,
    );
  afterCall(EventEmitter, 'init', note);
}
