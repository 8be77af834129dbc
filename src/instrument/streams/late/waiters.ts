import type { AnyStream } from '../families/view.js';

/**
 * Who waits for a stream to get somewhere. `awaited`: `pipeline`, `finished`, `for await`, `events.once` or the like,
 * which nothing else can satisfy. `listener`: somebody listens, but may also have heard in another way.
 */
export type Waiter = 'none' | 'listener' | 'awaited';

interface Listener {
  name: string;
  /** Set on the wrapper that `once()` makes. */
  listener?: Listener;
}

const EVENTS = ['finish', 'end', 'close', 'drain'];

// Listeners are told apart by their names, which have not changed in Node or its ports for a decade.
const PIPE_ONCE = /^(?:onclose|onfinish|onend|unpipe|cleanup)$/;
const PLUMBING = /^(?:onReadableStreamEnd|pipeOnDrainFunctionResult|cleanup|bound (?:finished|done|afterDrain))$/;
const END_OF_STREAM = /^(?:onclose|onfinish|onend)$/;

function classify({ name, listener: once }: Listener): Waiter {
  if (once === undefined) return END_OF_STREAM.test(name) ? 'awaited' : PLUMBING.test(name) ? 'none' : 'listener';
  if (once.name === 'resolver') return 'awaited';
  return PIPE_ONCE.test(once.name) ? 'none' : 'listener';
}

export function strongest(a: Waiter, b: Waiter): Waiter {
  return a === 'awaited' || b === 'none' ? a : b;
}

export function waiterOn(stream: AnyStream): Waiter {
  let waiter: Waiter = 'none';
  for (const event of EVENTS) {
    for (const listener of stream.rawListeners(event)) waiter = strongest(waiter, classify(listener));
  }
  return waiter;
}
