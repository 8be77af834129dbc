import type { Suspect } from '../../../report/blame/blame.js';
import type { Stack } from '../../../report/blame/stack.js';
import { builtin } from '../../../report/builtins.js';
import { counted } from '../../../report/counted.js';
import { type Handlers, Interest } from '../../core/dispatcher.js';
import { type Emitter, isProgramsOwn, LineReader, type Listening } from '../../core/resources/listeners.js';
import { NodeStream } from '../../core/resources/node-stream.js';
import { RuleContext } from '../../core/rule-context.js';
import { stackToBlame } from '../../core/sampler.js';
import { keepsItsPromise, waitsForListener } from '../../source/functions/coordination.js';
import { readFunction } from '../../source/live-function.js';

type Listener = (...args: never[]) => unknown;

/** The latest are the likeliest to be pending, and a long stream must not keep them all. */
const MAX_PROMISES = 64;

/** On while an emitter's listeners may return promises. */
const RESULTS = new Interest('off');

const { inspect, types } = builtin('node:util');
const STATE_ONLY = { depth: 0, customInspect: false, showProxy: true, maxStringLength: 0, colors: false };

/** A handler would mark the promise as handled, and so hide its rejection. `inspect` reads the state without one. */
function isPending(promise: object): boolean {
  return /^[^{]*\{\s*<pending>/.test(inspect(promise, STATE_ONLY));
}

/** The code that goes on from a promise, from `finished()` or from a native function cannot be read. */
function isOutOfSight({ role, listener }: Listening): boolean {
  return role === 'once' || role === 'finished' || readFunction(listener) === undefined;
}

/** The promises that the 'data' or 'line' listeners of one emitter have returned. */
class ListenerPromises {
  readonly #event: 'data' | 'line';
  #promises: object[] = [];
  #count = 0;
  #listener: Listener | undefined = undefined;
  /** Where an `async` listener was added. */
  #added: { listener: Listener; at: Stack | undefined } | undefined = undefined;

  constructor(event: 'data' | 'line') {
    this.#event = event;
  }

  expect(listener: Listener, at: Stack | undefined): void {
    this.#added = { listener, at };
  }

  add(listener: Listener, promise: object): void {
    this.#promises[this.#count++ % MAX_PROMISES] = promise;
    this.#listener = listener;
  }

  /** The emitter is about to tell `waiters` that it is done. */
  checkEnd(context: RuleContext, emitter: Emitter, event: 'end' | 'close', waiters: readonly Listening[]): void {
    const [promises, listener] = [this.#promises, this.#listener];
    this.#promises = [];
    if (listener === undefined || waiters.length === 0) return;
    const pending = promises.filter(isPending).length;
    if (pending === 0) return;
    if (waiters.some((waiter) => waitsForListener(waiter.listener, listener))) return;
    if (waiters.every(isOutOfSight) && keepsItsPromise(listener)) return;
    const subject = emitter.describe();
    if (subject === undefined) return;
    const at = this.#added?.listener === listener ? this.#added.at : undefined;
    const amount = `${pending === MAX_PROMISES ? 'at least ' : ''}${pending} of ${counted(this.#count, 'call')}`;
    context.report(subject, {
      message: `'${event}' was delivered while ${amount} of an async '${this.#event}' listener had not finished.`,
      blame: [at, listener as Suspect],
      stacks: { 'Listened at': at },
    });
  }
}

/** Who is about to hear of the end of a stream. */
function waitersOf(stream: NodeStream): Listening[] {
  const all = [...stream.listenings('end'), ...stream.listenings('close')];
  // With a pipe, `finished()` or `pipeline()` waits for that, and the listener only looks on.
  return all.filter((one) => isProgramsOwn(one) || (one.role === 'finished' && stream.view.pipes === 0));
}

/** The end of a connection does not say that its messages have been handled. */
function isConnection(stream: NodeStream): boolean {
  return stream.builtin === 'socket' && stream.view.hasWriteSide && !stream.isStdio;
}

export function pendingListeners(context: RuleContext): Handlers<'listener'> {
  const all = new WeakMap<object, ListenerPromises>();
  const promisesOf = (target: object): ListenerPromises => {
    if (!all.has(target)) all.set(target, new ListenerPromises(target instanceof LineReader ? 'line' : 'data'));
    return all.get(target) as ListenerPromises;
  };
  context.on('stream', {
    'end:emit': RESULTS.gate(({ target }) => all.get(target)?.checkEnd(context, target, 'end', waitersOf(target))),
  });
  return {
    'listen:call'(listening) {
      const { target, event, listener } = listening;
      const takesData = event === 'data' ? target instanceof NodeStream && !isConnection(target) : event === 'line';
      if (!takesData || !isProgramsOwn(listening)) return;
      if (types.isAsyncFunction(listener)) promisesOf(target).expect(listener, stackToBlame());
      RESULTS.turnOn(target);
    },
    // Listeners that are not `async`, and return no promise for their first chunk, are left alone after it.
    'listen:return': RESULTS.gate(({ target, promises }) => {
      for (const { listener, promise } of promises) promisesOf(target).add(listener, promise);
      if (!all.has(target)) RESULTS.turnOff(target);
    }),
    'lines:close'({ target }) {
      // A program that calls `close()` itself knows what it is in the middle of.
      if (target.input?.sawEnd !== true) return;
      all.get(target)?.checkEnd(context, target, 'close', target.listenings('close').filter(isProgramsOwn));
    },
  };
}
