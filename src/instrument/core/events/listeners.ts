import type { Masked } from '../dispatcher.js';
import type { Emitter, LineReader, Listening } from '../resources/listeners.js';

/** A promise that a listener has returned. */
export interface ListenerPromise {
  listener: Listening['listener'];
  promise: object;
}

/** The listeners of streams, `readline` interfaces and child processes. */
export interface ListenerEvents {
  /**
   * A listener for 'data', 'readable', 'drain', 'end', 'finish', 'close', 'line' or 'exit' is about to be added. So is one
   * for 'newListener' on any emitter, and then `target` is `THREAD`. `emitter` is the program's own object.
   */
  'listen:call': Listening & { target: Emitter | Masked; emitter: object };
  /** The listeners for one 'data' or 'line' have run, and have returned these promises. */
  'listen:return': { target: Emitter; promises: readonly ListenerPromise[] };

  /** A `readline` interface is being made. It has added its listeners to its input. */
  'lines:open': { target: LineReader };
  /** Something is about to start taking its lines. */
  'lines:read': { target: LineReader; by: 'loop' | 'listener' | 'question' };
  /** It is about to emit 'close'. */
  'lines:close': { target: LineReader };
}
