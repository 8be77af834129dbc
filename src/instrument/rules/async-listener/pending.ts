import type { Suspect } from '../../../report/blame/blame.js';
import type { Stack } from '../../../report/blame/stack.js';
import { builtin, textOf } from '../../../report/builtins.js';
import { counted } from '../../../report/counted.js';
import type { Handlers } from '../../core/dispatcher.js';
import type { Emitter, Listening } from '../../core/resources/listeners.js';
import { RuleContext } from '../../core/rule-context.js';
import { report } from '../../output/violation.js';
import { keepsItsPromise, waitsForListener } from '../../source/functions/coordination.js';

type Listener = (...args: never[]) => unknown;

/** The latest are the likeliest to be pending, and a long stream must not keep them all. */
const MAX_PROMISES = 64;

const { inspect } = builtin('node:util');
const STATE_ONLY = { depth: 0, customInspect: false, showProxy: true, maxStringLength: 0, colors: false };

/** A handler would mark the promise as handled, and so hide its rejection. `inspect` reads the state without one. */
function isPending(promise: object): boolean {
  return /^[^{]*\{\s*<pending>/.test(inspect(promise, STATE_ONLY));
}

/** The code that goes on from a promise, or from a bound function, cannot be read. */
function isOutOfSight({ resolves, listener }: Listening): boolean {
  return resolves || textOf(listener).includes('[native code]');
}

/** The promises that the 'data' or 'line' listeners of one emitter have returned. */
export class ListenerPromises {
  readonly #event: 'data' | 'line';
  #promises: object[] = [];
  #count = 0;
  #listener: Listener | undefined = undefined;
  /** Where an `async` listener was added. */
  #added: { listener: Listener; at: Stack | undefined } | undefined = undefined;

  constructor(event: 'data' | 'line') {
    this.#event = event;
  }

  get isInUse(): boolean {
    return this.#count > 0 || this.#added !== undefined;
  }

  expect(listener: Listener, at: Stack | undefined): void {
    this.#added = { listener, at };
  }

  add(listener: Listener, promise: object): void {
    this.#promises[this.#count++ % MAX_PROMISES] = promise;
    this.#listener = listener;
  }

  /** The emitter is about to tell `waiters` that it is done. */
  checkEnd(emitter: Emitter, event: 'end' | 'close', waiters: readonly Listening[]): void {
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
    report(subject, {
      rule: 'async-listener',
      message: `'${event}' was delivered while ${amount} of an async '${this.#event}' listener had not finished.`,
      blame: [at, listener as Suspect],
      stacks: { 'Listened at': at },
    });
  }
}

export function pendingListeners(_context: RuleContext): Handlers<'listener'> {
  return {};
}
