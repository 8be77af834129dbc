import type { Stack } from '../../../report/blame/stack.js';
import { textOf } from '../../../report/builtins.js';
import { fieldOf, ownValue } from '../../core/reflect/fields.js';
import { type Listening, settlesPromise } from '../../core/resources/listeners.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import type { Waiter } from '../../core/resources/status.js';

// Who waits for a stream, as far as the roles of its listeners show it.

function isFinished({ role }: Listening): boolean {
  return role === 'finished';
}

function isAwaiting({ role }: Listening): boolean {
  return role === 'finished' || role === 'once';
}

/** In the library's `readable.js`, only the iterator calls `destroyer()`. Its own name differs between versions. */
function isLeavingLoop({ frames }: Stack): boolean {
  const at = frames.findIndex((frame) => frame.function.endsWith('destroyer'));
  return at !== -1 && /streams[\\/]readable(?:\.js)?$/.test(frames[at + 1]?.file ?? '');
}

/** `finished()` and `for await` leave their listeners behind when they have had an 'error', and so does a `break`. */
function isFinishedDone(stream: NodeStream): boolean {
  const { view, sawError, destroyedAt } = stream;
  if (!view.destroyed) return false;
  if (sawError) return true;
  const isOnlyWaiter = stream.listenings('close').filter(isFinished).length === 1;
  return isOnlyWaiter && destroyedAt !== undefined && isLeavingLoop(destroyedAt);
}

/** The listeners that wait for an event that has yet to come. */
export function waitingListeners(stream: NodeStream): Listening[] {
  const { view, sawFinish, sawEnd, sawClose } = stream;
  const done = (sawFinish || !view.hasWriteSide) && (sawEnd || !view.hasReadSide);
  // An older library's stream is over without 'close', and `pipeline` leaves its listeners behind.
  if (sawClose || (done && !view.closesItself && !view.destroyed)) return [];
  const all = stream.listenings('close');
  if (!sawFinish) all.push(...stream.listenings('finish'));
  if (!sawEnd) all.push(...stream.listenings('end'));
  if (view.blocksWriter) all.push(...stream.listenings('drain'));
  // `finished()` may have asked only for the read side of a duplex stream, and leaves its listeners when it is satisfied.
  const mayBeSatisfied = sawEnd && !done && view.ownsEvents && !view.transforms && !stream.remote;
  const finishedWaits = !mayBeSatisfied && !isFinishedDone(stream);
  return all.filter(({ role }) => role !== 'pipe' && role !== 'upkeep' && (finishedWaits || role !== 'finished'));
}

export function waiterOn(stream: NodeStream): Waiter {
  const waiting = waitingListeners(stream);
  const isAwaited = waiting.some(isAwaiting);
  // An old-style stream listens to itself, and may be over at either event.
  if (stream.view.isOldStyle) return isAwaited && !stream.sawEnd && !stream.sawFinish ? 'awaited' : 'none';
  return isAwaited ? 'awaited' : waiting.length > 0 ? 'listener' : 'none';
}

/** The waiting listeners, if each of them is written inside a class of the stream. */
export function classListeners(stream: NodeStream): Listening[] | undefined {
  const listeners = waitingListeners(stream);
  const classes: string[] = [];
  for (let link = Reflect.getPrototypeOf(stream.stream); link !== null; link = Reflect.getPrototypeOf(link)) {
    const constructor = ownValue(link, 'constructor');
    if (typeof constructor === 'function') classes.push(textOf(constructor));
  }
  const isInClass = ({ listener }: Listening): boolean => classes.some((text) => text.includes(textOf(listener)));
  return listeners.length > 0 && listeners.every(isInClass) ? listeners : undefined;
}

/** Only end-of-stream or readable-stream 3 awaits it. Unlike Node's, their listeners are no arrow functions. */
export function waitsPastClose(stream: NodeStream): boolean {
  const waiters = stream.listenings('close').filter(isAwaiting);
  const isOld = ({ listener, addedAt }: Listening): boolean =>
    addedAt?.file.startsWith('node:') !== true && Object.hasOwn(listener, 'prototype');
  return waiters.length > 0 && waiters.every((one) => isFinished(one) && isOld(one));
}

function endsWait(listening: Listening): boolean {
  return isFinished(listening) || settlesPromise(listening);
}

/** An 'error' event now would end somebody's wait. */
export function awaitsError(stream: NodeStream): boolean {
  if (waiterOn(stream) === 'awaited') return true;
  const all = stream.listenings('error');
  // No event gives a second argument, so a listener that takes two is the caller's own `(error, result)` callback.
  const isCallback = ({ listener }: Listening): boolean => fieldOf(listener, 'length') === 2;
  // With no listener the error is thrown, and ends the process or goes to a domain or a test runner.
  return all.length === 0 || all.some((one) => (one.role !== 'finished' && endsWait(one)) || isCallback(one));
}

/** The stream is closing before its end, and its 'close' ends somebody's wait. */
export function awaitsEarlyClose(stream: NodeStream): boolean {
  return !(stream.view.hasReadSide ? stream.sawEnd : stream.sawFinish) && stream.listenings('close').some(endsWait);
}

/** Whether the old-style `pipe()` that has just added its listeners is to end its destination. */
export function oldPipeEnds(source: NodeStream): boolean {
  const ofPipes = (event: string): Listening[] => source.listenings(event).filter(({ role }) => role === 'pipe');
  // Each pipe adds a `cleanup` of Node's for 'end', and before it a second listener if it passes the end on.
  const atEnd = ofPipes('end');
  return atEnd.length > ofPipes('data').length && atEnd.at(-2)?.listener.name !== 'cleanup';
}
