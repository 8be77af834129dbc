import type { Monitor } from '../monitor.js';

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

// Listeners are told apart by their names, which have not changed in Node or its ports for a decade.
const PIPE_ONCE = /^(?:onclose|onfinish|onend|unpipe|cleanup)$/;
const PLUMBING = /^(?:onReadableStreamEnd|pipeOnDrainFunctionResult|cleanup|bound (?:finished|done|afterDrain))$/;
/** `finished` and its kin all listen for 'close'. Their other listeners have names that programs use too. */
const END_OF_STREAM = 'onclose';

function classify({ name, listener: once }: Listener): Waiter {
  if (once === undefined) return name === END_OF_STREAM ? 'awaited' : PLUMBING.test(name) ? 'none' : 'listener';
  if (once.name === 'resolver') return 'awaited';
  return PIPE_ONCE.test(once.name) ? 'none' : 'listener';
}

export function strongest(a: Waiter, b: Waiter): Waiter {
  return a === 'awaited' || b === 'none' ? a : b;
}

/** The listeners for events that have yet to come. */
function hopefulListeners({ stream, view, sawFinish, sawEnd, sawClose }: Monitor): Listener[] {
  const done = (sawFinish || !view.hasWriteSide) && (sawEnd || !view.hasReadSide);
  // An older library's stream is over without 'close', and `pipeline` leaves its listeners behind.
  if (sawClose || (done && !view.closesItself && !view.destroyed)) return [];
  const events = ['close'];
  if (!sawFinish) events.push('finish');
  if (!sawEnd) events.push('end');
  if (view.blocksWriter) events.push('drain');
  return events.flatMap((event) => stream.rawListeners(event));
}

export function waiterOn(monitor: Monitor): Waiter {
  return hopefulListeners(monitor).map(classify).reduce(strongest, 'none');
}

/** The functions that make `waiterOn` say `listener`. */
export function plainListeners(monitor: Monitor): object[] {
  return hopefulListeners(monitor)
    .filter((listener) => classify(listener) === 'listener')
    .map((listener) => listener.listener ?? listener);
}

/** A promise's own `resolve` or `reject`. */
function settlesPromise(listener: Listener): boolean {
  return listener.name === '' && Function.prototype.toString.call(listener).includes('[native code]');
}

/** An 'error' event now would end somebody's wait. */
export function awaitsError(monitor: Monitor): boolean {
  if (waiterOn(monitor) === 'awaited') return true;
  const listeners: Listener[] = monitor.stream.rawListeners('error');
  return listeners.some(
    (listener) => classify(listener) === 'awaited' || settlesPromise(listener.listener ?? listener),
  );
}
