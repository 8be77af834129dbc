import { FunctionRef } from '../../../report/blame/function-ref.js';
import type { Stack } from '../../../report/blame/stack.js';
import { textOf } from '../../../report/builtins.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import { strongest, type Waiter } from '../../core/resources/status.js';
import { fieldOf } from '../../core/reflect/fields.js';
import { oncePerFunction } from '../../core/reflect/once-per-function.js';
import { onlyTracksState } from './bookkeeping.js';
import { type AnyStream, type Listener, listenersOf } from './emitter.js';

// Listeners are told apart by their names, which have not changed in Node or its ports for a decade.
const PIPE_ONCE = /^(?:onclose|onfinish|onend|unpipe|cleanup)$/;
const PLUMBING = /^(?:onReadableStreamEnd|pipeOnDrainFunctionResult|cleanup|bound (?:finished|done|afterDrain))$/;
/** `finished` and its kin all listen for 'close'. Their other listeners have names that programs use too. */
const END_OF_STREAM = 'onclose';

export function nameOf(listener: unknown): string | undefined {
  const name = fieldOf(listener, 'name');
  return typeof name === 'string' ? name : undefined;
}

/** The `pipe()` of old-style streams has a listener of that name too. */
function isOldPipes(listener: Listener): boolean {
  return Object.hasOwn(listener, 'prototype') && textOf(listener).includes('didOnEnd');
}

/** Whether the old-style `pipe()` that has just added its listeners is to end its destination. */
export function oldPipeEnds(source: AnyStream): boolean {
  const listener = listenersOf(source, 'close').at(-2);
  return listener !== undefined && isOldPipes(listener);
}

export const classify = oncePerFunction((listener: Listener): Waiter => {
  const once = fieldOf(listener, 'listener');
  const name = nameOf(once ?? listener) ?? '';
  if (once == null && name === END_OF_STREAM && isOldPipes(listener)) return 'none';
  if (once == null) return name === END_OF_STREAM ? 'awaited' : PLUMBING.test(name) ? 'none' : 'listener';
  if (name === 'resolver') return 'awaited';
  return PIPE_ONCE.test(name) ? 'none' : 'listener';
});

/** It is none of those that `pipe()` and the library add for themselves. */
export function isWaiter(listener: Listener): boolean {
  return classify(listener) !== 'none';
}

function isEndOfStreams(listener: Listener): boolean {
  return fieldOf(listener, 'listener') == null && /^on(?:close|finish)$/.test(nameOf(listener) ?? '');
}

/** In the library's `readable.js`, only the iterator calls `destroyer()`. Its own name differs between versions. */
function isLeavingLoop({ frames }: Stack): boolean {
  const at = frames.findIndex((frame) => frame.function.endsWith('destroyer'));
  return at !== -1 && /streams[\\/]readable(?:\.js)?$/.test(frames[at + 1]?.file ?? '');
}

/** `finished()` and `for await` leave their listeners behind when an 'error' answers them, and so does a `break`. */
function isAnswered(emitter: AnyStream, { view, sawError, destroyedAt }: NodeStream): boolean {
  if (!view.destroyed) return false;
  if (sawError) return true;
  const isOnlyWaiter = listenersOf(emitter, 'close').filter(isEndOfStreams).length === 1;
  return isOnlyWaiter && destroyedAt !== undefined && isLeavingLoop(destroyedAt);
}

/** The listeners for events that have yet to come. */
function hopefulListeners(emitter: AnyStream, stream: NodeStream): Listener[] {
  const { view, sawFinish, sawEnd, sawClose } = stream;
  const done = (sawFinish || !view.hasWriteSide) && (sawEnd || !view.hasReadSide);
  // An older library's stream is over without 'close', and `pipeline` leaves its listeners behind.
  if (sawClose || (done && !view.closesItself && !view.destroyed)) return [];
  const listeners = [...listenersOf(emitter, 'close')];
  if (!sawFinish) listeners.push(...listenersOf(emitter, 'finish'));
  if (!sawEnd) listeners.push(...listenersOf(emitter, 'end'));
  if (view.blocksWriter) listeners.push(...listenersOf(emitter, 'drain'));
  // `finished()` may have asked only for the read side of a duplex stream, and leaves its listeners when it is satisfied.
  const mayBeSatisfied = sawEnd && !done && view.ownsEvents && !view.transforms && !stream.remote;
  if (isAnswered(emitter, stream)) return listeners.filter((one) => !isEndOfStreams(one) && nameOf(one) !== 'onend');
  return mayBeSatisfied ? listeners.filter((listener) => !isEndOfStreams(listener)) : listeners;
}

function classifyOn(emitter: AnyStream, listener: Listener): Waiter {
  const waiter = classify(listener);
  if (waiter === 'listener' && onlyTracksState(emitter, listener)) return 'none';
  // Programs name a listener `onclose` too, but `finished()` always adds an `onfinish` beside its own.
  const isAlone =
    waiter === 'awaited' && isEndOfStreams(listener) && !listenersOf(emitter, 'finish').some(isEndOfStreams);
  return isAlone ? 'listener' : waiter;
}

export function waiterOn(emitter: AnyStream, stream: NodeStream): Waiter {
  let waiter: Waiter = 'none';
  for (const listener of hopefulListeners(emitter, stream)) {
    waiter = strongest(waiter, classifyOn(emitter, listener));
    if (waiter === 'awaited') break;
  }
  if (!stream.view.isOldStyle) return waiter;
  // Such a stream listens to itself, and may be over at either event.
  return waiter === 'awaited' && !stream.sawEnd && !stream.sawFinish ? waiter : 'none';
}

/** Only end-of-stream or readable-stream 3 awaits it. Unlike Node's, their listeners are no arrow functions. */
export function waitsPastClose(emitter: AnyStream): boolean {
  const waiters = listenersOf(emitter, 'close').filter((listener) => classify(listener) === 'awaited');
  return waiters.length > 0 && waiters.every((one) => isEndOfStreams(one) && Object.hasOwn(one, 'prototype'));
}

/** The functions that make `waiterOn` say `listener`. */
export function plainListeners(emitter: AnyStream, stream: NodeStream): object[] {
  return hopefulListeners(emitter, stream)
    .filter((listener) => classifyOn(emitter, listener) === 'listener')
    .map((listener) => listener.listener ?? listener);
}

/** Where the listeners for a stream's 'end' are written. */
export function endListeners(emitter: AnyStream, { subject }: NodeStream): FunctionRef[] {
  return listenersOf(emitter, 'end').map((entry) => new FunctionRef(entry.listener ?? entry, subject.created));
}
