import { blame } from '../../report/blame/blame.js';
import { userFrame } from '../../report/blame/origin.js';
import { inSameFunction, Stack } from '../../report/blame/stack.js';
import { defineRule } from '../core/define-rule.js';
import { type Handlers, Interest } from '../core/dispatcher.js';
import type { NodeStream } from '../core/resources/node-stream.js';
import { RuleContext } from '../core/rule-context.js';
import { stackToBlame } from '../core/sampler.js';
import { judgeAfterTurn } from '../core/turn.js';

// An implementer loses an error in its own `destroy` or `_destroy`, or by destroying the stream before it calls back.

/** Errors that say the caller has lost interest. Nobody needs to hear of those. */
const CANCELLATIONS = new Set<unknown>(['ABORT_ERR', 'ERR_STREAM_PREMATURE_CLOSE', 'UND_ERR_ABORTED']);

interface GivenError {
  error: unknown;
  at: Stack;
  awaited: boolean;
  /** The method whose callback was given it, if `destroy()` was not. */
  method?: string;
}

function isObject(value: unknown): value is { code?: unknown; name?: unknown } {
  return typeof value === 'object' && value !== null;
}

function isCancellation(error: unknown): boolean {
  return isObject(error) && (CANCELLATIONS.has(error.code) || error.name === 'AbortError');
}

function codeOf(error: unknown): string {
  return isObject(error) && typeof error.code === 'string' && /^[A-Z_\d]+$/.test(error.code) ? ` (${error.code})` : '';
}

/** `destroyed` was set with no `destroy()`, so not even 'close' comes. */
function isFlaggedByHand({ destroyCalled, hidesDestroy, sawClose }: NodeStream): boolean {
  return !destroyCalled && !hidesDestroy && !sawClose;
}

function watchErrors(context: RuleContext): Handlers<'stream'> {
  /** Errors that `destroy()` was given and that have not been emitted. */
  const unheard = new WeakMap<NodeStream, GivenError>();

  /** An error that any stream has emitted has reached somebody. */
  const emitted = new WeakSet<object>();
  const wasGivenError = new Interest('off');

  /** The callback of `method` is being given `error`. After somebody else's `destroy()` it is dropped by design. */
  function noteFailedCall(stream: NodeStream, method: string, error: unknown): void {
    const { view } = stream;
    if (!view.destroyed || view.errored || stream.sawError || stream.callbackWaits || isCancellation(error)) return;
    if (unheard.has(stream) || stream.implemented('emit') !== undefined) return;
    const at = stackToBlame();
    if (!isFlaggedByHand(stream) && !inSameFunction(userFrame(at), userFrame(stream.destroyedAt))) return;
    wasGivenError.turnOn(stream);
    unheard.set(stream, { error, at, awaited: stream.waiter() === 'awaited', method });
    judgeGivenErrorSoon(stream);
  }

  function judgeFailedCall(stream: NodeStream, { error, at, awaited, method }: GivenError): void {
    const byHand = isFlaggedByHand(stream);
    const closes = !byHand && (stream.sawClose || stream.implemented('destroy') === undefined);
    // `pipeline` and `finished` find the error in the stream's state, if 'close' comes.
    if (awaited && closes) return;
    const first = byHand ? `destroyed was set by hand, and ${method}()` : `${method}() destroyed the stream and`;
    context.report(stream, {
      // The flag may be the doing of a consumer that has lost interest.
      severity: closes || byHand ? 'warning' : 'error',
      message: `${first} then called back with an error${codeOf(error)}, so the stream never emitted 'error'.`,
      blame: [stream.destroyedAt, at],
      stacks: { 'Destroyed at': stream.destroyedAt, 'Called back at': at },
      call: 'destroy',
      advice: 'Pass the error to the callback alone, which destroys the stream. Clean up in `_destroy`.',
    });
  }

  function noteGivenError(stream: NodeStream, error: unknown): void {
    if (isCancellation(error)) return;
    // A failed write has told its callback. An overridden `emit` may deliver the error out of our sight.
    if ((stream.callbackWaits && stream.view.errored) || stream.implemented('emit') !== undefined) return;
    if ((stream.implemented('_destroy') ?? stream.implemented('destroy')) === undefined) return;
    // `pipeline`, `finished` and `for await` read the error from the state, once the library has stored it.
    wasGivenError.turnOn(stream);
    unheard.set(stream, { error, at: stackToBlame(), awaited: stream.waiter() === 'awaited' });
  }

  function noteEmittedError(stream: NodeStream, error: unknown): void {
    unheard.delete(stream);
    if (isObject(error)) emitted.add(error);
  }

  function judgeGivenError(stream: NodeStream): void {
    const given = unheard.get(stream);
    unheard.delete(stream);
    if (given === undefined) return;
    const { error, at, awaited } = given;
    const stored = stream.view.storesError;
    if (isObject(error) && emitted.has(error)) return;
    if (given.method !== undefined) return judgeFailedCall(stream, given);
    if (awaited && stored) return;
    const [outer, inner] = [stream.implemented('destroy'), stream.implemented('_destroy')];
    const culprit = blame(stored ? [inner, outer] : [outer, inner]);
    if (culprit === undefined) return;
    context.report(stream, {
      // Node lets `_destroy` deal with the error itself, and call back without it.
      severity: inner !== undefined && (stored || outer === undefined) ? 'warning' : 'error',
      message: `destroy() was given an error${codeOf(error)}, and the stream never emitted 'error'.`,
      blame: [culprit],
      stacks: { 'Destroyed at': at },
      call: 'destroy',
    });
  }

  /** The stream has closed. An implementer may still emit the error by hand, until the turn is over. */
  function judgeGivenErrorSoon(stream: NodeStream): void {
    if (unheard.has(stream)) judgeAfterTurn((exit) => exit?.drained !== false && judgeGivenError(stream));
  }

  return {
    'destroy:call': ({ target, error, hasCallback }) => error && !hasCallback && noteGivenError(target, error),
    'operation:fail'({ target, operation: { name, native, implementation }, error }) {
      if (!native && implementation.role !== 'close') noteFailedCall(target, name, error);
    },
    'error:emit': ({ target, error }) => noteEmittedError(target, error),
    // Older libraries emit no 'close'.
    'operation:settle': wasGivenError.gate(({ target, operation }) => {
      if (operation.implementation.role === 'close') judgeGivenErrorSoon(target);
    }),
    'close:settle': wasGivenError.gate(({ target }) => judgeGivenErrorSoon(target)),
  };
}

export const errorSwallowedRule = defineRule({
  id: 'error-swallowed',
  symptom: 'cut-short',
  party: 'implementer',
  severity: 'error',
  summary: 'A stream was given an error and told nobody.',
  detail:
    'The stream closes as if all were well, so its users think that the data is complete. An error is also lost when `_write` destroys the stream first, or sets `destroyed`, and then calls back with it.',
  advice: 'Pass the error on: `callback(error)` in `_destroy`, `super.destroy(error)` in `destroy`.',
  create: (context) => ({
    stream: () => watchErrors(context),
  }),
});
