import { blame } from '../../report/blame/blame.js';
import { Stack } from '../../report/blame/stack.js';
import type { NodeStream } from '../model/node-stream.js';
import { atEndOfTurn } from '../model/turn.js';
import { onExit } from '../output/exit.js';
import { reportOn } from './report-on.js';

// Only an implementer's own `destroy` or `_destroy` can lose an error.

/** Errors that say the caller has lost interest. Nobody needs to hear of those. */
const CANCELLATIONS = new Set<unknown>(['ABORT_ERR', 'ERR_STREAM_PREMATURE_CLOSE', 'UND_ERR_ABORTED']);

interface GivenError {
  error: unknown;
  at: Stack;
  awaited: boolean;
}

/** Errors that `destroy()` was given and that have not been emitted. */
const unheard = new WeakMap<NodeStream, GivenError>();

const closed = new Set<NodeStream>();
let judgesAtExit = false;

/** An error that any stream has emitted has reached somebody. */
const emitted = new WeakSet<object>();

function isObject(value: unknown): value is { code?: unknown; name?: unknown } {
  return typeof value === 'object' && value !== null;
}

export function noteGivenError(stream: NodeStream, error: unknown): void {
  if (isObject(error) && (CANCELLATIONS.has(error.code) || error.name === 'AbortError')) return;
  // A failed write has told its callback. An overridden `emit` may deliver the error out of our sight.
  if ((stream.callbackWaits && stream.view.errored) || stream.implemented('emit') !== undefined) return;
  if ((stream.implemented('_destroy') ?? stream.implemented('destroy')) === undefined) return;
  // `pipeline`, `finished` and `for await` read the error from the state, once the library has stored it.
  unheard.set(stream, { error, at: Stack.keep(), awaited: stream.waiter() === 'awaited' });
}

export function noteEmittedError(stream: NodeStream, error: unknown): void {
  unheard.delete(stream);
  if (isObject(error)) emitted.add(error);
}

function judgeGivenError(stream: NodeStream): void {
  const given = unheard.get(stream);
  unheard.delete(stream);
  if (given === undefined) return;
  const { error, at, awaited } = given;
  const stored = stream.view.storesError;
  if ((isObject(error) && emitted.has(error)) || (awaited && stored)) return;
  const [outer, inner] = [stream.implemented('destroy'), stream.implemented('_destroy')];
  const culprit = blame(stored ? [inner, outer] : [outer, inner]);
  if (culprit === undefined) return;
  const kind =
    isObject(error) && typeof error.code === 'string' && /^[A-Z_\d]+$/.test(error.code) ? ` (${error.code})` : '';
  reportOn(stream, {
    rule: 'error-swallowed',
    // Node lets `_destroy` deal with the error itself, and call back without it.
    severity: inner !== undefined && (stored || outer === undefined) ? 'warning' : 'error',
    message: `destroy() was given an error${kind}, and the stream never emitted 'error'.`,
    blame: [culprit],
    stacks: { 'Destroyed at': at },
    call: 'destroy',
  });
}

/** The stream has closed. An implementer may still emit the error by hand, until the turn is over. */
export function judgeGivenErrorSoon(stream: NodeStream): void {
  if (!unheard.has(stream)) return;
  if (!judgesAtExit) onExit(({ drained }) => drained && judgeGivenErrors());
  judgesAtExit = true;
  closed.add(stream);
  atEndOfTurn(judgeGivenErrors);
}

function judgeGivenErrors(): void {
  for (const stream of closed) judgeGivenError(stream);
  closed.clear();
}
