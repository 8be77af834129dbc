import { blame } from '../../../report/blame/blame.js';
import { Stack } from '../../../report/blame/stack.js';
import { atEndOfTurn } from '../../model/turn.js';
import { implementersMethod } from './arm.js';
import { awaitsError, waiterOn } from './late/waiters.js';
import type { Monitor } from './monitor.js';

// `error-swallowed`. Only an implementer's own `destroy` or `_destroy` can lose an error.

/** Errors that say the caller has lost interest. Nobody needs to hear of those. */
const CANCELLATIONS = new Set<unknown>(['ABORT_ERR', 'ERR_STREAM_PREMATURE_CLOSE', 'UND_ERR_ABORTED']);

interface GivenError {
  error: unknown;
  at: Stack;
  awaited: boolean;
}

/** Errors that `destroy()` was given and that have not been emitted. */
const unheard = new WeakMap<Monitor, GivenError>();

const closed = new Set<Monitor>();

/** An error that any stream has emitted has reached somebody. */
const emitted = new WeakSet<object>();

function isObject(value: unknown): value is { code?: unknown; name?: unknown } {
  return typeof value === 'object' && value !== null;
}

export function noteGivenError(monitor: Monitor, error: unknown): void {
  if (isObject(error) && (CANCELLATIONS.has(error.code) || error.name === 'AbortError')) return;
  // A failed write has told its callback. An overridden `emit` may deliver the error out of our sight.
  if ((monitor.callbackWaits && monitor.view.errored) || implementersMethod(monitor, 'emit') !== undefined) return;
  if ((implementersMethod(monitor, '_destroy') ?? implementersMethod(monitor, 'destroy')) === undefined) return;
  // `pipeline`, `finished` and `for await` read the error from the state, once the library has stored it.
  unheard.set(monitor, { error, at: Stack.keep(), awaited: waiterOn(monitor) === 'awaited' });
}

export function noteEmittedError(monitor: Monitor, error: unknown): void {
  monitor.sawError = true;
  monitor.errorAwaited ||= monitor.standing !== undefined && awaitsError(monitor);
  unheard.delete(monitor);
  if (isObject(error)) emitted.add(error);
}

function judgeGivenError(monitor: Monitor): void {
  const given = unheard.get(monitor);
  unheard.delete(monitor);
  if (given === undefined) return;
  const { error, at, awaited } = given;
  const stored = Boolean(monitor.stream.errored);
  if ((isObject(error) && emitted.has(error)) || (awaited && stored)) return;
  const [outer, inner] = [implementersMethod(monitor, 'destroy'), implementersMethod(monitor, '_destroy')];
  const culprit = blame(stored ? [inner, outer] : [outer, inner]);
  if (culprit === undefined) return;
  const kind =
    isObject(error) && typeof error.code === 'string' && /^[A-Z_\d]+$/.test(error.code) ? ` (${error.code})` : '';
  monitor.report({
    rule: 'error-swallowed',
    message: `destroy() was given an error${kind}, and the stream never emitted 'error'.`,
    blame: [culprit],
    stacks: { 'Destroyed at': at },
    call: 'destroy',
  });
}

/** The stream has closed. An implementer may still emit the error by hand, until the turn is over. */
export function judgeGivenErrorSoon(monitor: Monitor): void {
  if (!unheard.has(monitor)) return;
  closed.add(monitor);
  atEndOfTurn(judgeGivenErrors);
}

export function judgeGivenErrors(): void {
  for (const monitor of closed) judgeGivenError(monitor);
  closed.clear();
}
