import type { Stack } from '../../report/blame/stack.js';
import { amountText } from '../core/amount.js';
import { defineRule } from '../core/define-rule.js';
import type { Method } from '../core/reflect/method.js';
import { NodeStream } from '../core/resources/node-stream.js';
import { RuleContext } from '../core/rule-context.js';
import { titleOf } from '../model/describe-chain.js';
import { endpointOf } from '../model/endpoint.js';
import { byHandAdvice } from './shared/by-hand-advice.js';
import { earlyFinishes, finishedByHand, ownsFinish } from './shared/emitted-by-hand.js';
import { waiterOfStream } from './shared/waiters.js';

/** An older library's Transform emits 'finish' without waiting for `_flush`. That misleads only where nobody reads on. */
function checkUnawaitedFlush(context: RuleContext, stream: NodeStream, flush: Method): boolean {
  const isRead = stream.view.consumers > 0 || stream.view.flowing || stream.listenerCount('readable') > 0;
  if (isRead || stream.listenerCount('finish') === 0 || waiterOfStream(stream) === 'none') return false;
  context.report(stream, {
    severity: 'warning',
    message: "'finish' came while _flush() was pending. Nobody reads the stream, so its waiter takes it for done.",
    blame: [flush],
    call: "'finish'",
    advice:
      "Before version 4, readable-stream does not wait for `_flush`. Wait for the work in `_final`, or call `resume()` and wait for 'end'.",
  });
  return true;
}

function checkOwnWork(context: RuleContext, stream: NodeStream, at: Stack | undefined): boolean {
  const { view } = stream;
  const pending = stream.pending('transform') ?? stream.pending('write');
  if (at === undefined) {
    if (pending?.name === '_flush' && !view.closesItself) return checkUnawaitedFlush(context, stream, pending.fn);
    // A Transform waits for `_flush` in its own `_final`, so one that replaces `_final` no longer does.
    const final = pending?.name === '_flush' ? stream.implemented('_final') : undefined;
    if (final === undefined) return false;
    const message = "'finish' came while _flush() was pending, because _final() was replaced and does not wait for it.";
    const advice = "Move the work of `_final` into `_flush`, or call the Transform's own `_final` from yours.";
    context.report(stream, { severity: 'warning', message, blame: [final], call: "'finish'", advice });
    return true;
  }
  const queued = view.queuedWrites;
  // Emitting it as the last step of the last call cuts nothing off.
  const isLastStep =
    pending !== undefined && queued <= (view.writeUnit === 'item' ? 1 : view.writeInProgress) && !pending.returned;
  const busy = queued > 0 || (pending !== undefined && pending.name !== '_final');
  if (!busy || isLastStep || stream.sawError || view.destroyed) return false;
  const work = queued > 0 ? `writes of ${amountText(view.unwritten)} were` : `${pending?.name}() was`;
  context.report(stream, {
    message: `'finish' was emitted by hand while ${work} still pending.`,
    blame: [at],
    stacks: { 'Emitted at': at },
    call: "'finish'",
    advice: view.writeEnded ? undefined : byHandAdvice('finish', view),
  });
  return true;
}

/** The stream in which data that `stream` passed to `fed` is still on its way. */
function laggingStream(stream: NodeStream, fed: NodeStream): NodeStream | undefined {
  const chain = (endpointOf(fed)?.downstream ?? []).flatMap(({ monitor: next }) =>
    next instanceof NodeStream && !next.view.destroyed ? [next] : [],
  );
  // Nobody can promise that a peer has the data.
  if (chain.some(({ remote, isStdio }) => remote || isStdio)) return undefined;
  // A stream that is made for each entry and handed to the user, as by an archive reader, goes at the user's pace.
  const isOutput = fed.view.hasWriteSide && (!fed.view.hasReadSide || fed.id <= stream.madeBeforeFirstWrite);
  const endsInSink = chain.some(({ view }) => !view.hasReadSide);
  if (!isOutput || !(endsInSink || (stream.owns(fed) && !fed.view.flowing))) return undefined;
  // A compressor has finished before it has put out its last bytes.
  const isFlushing = ({ view, builtin }: NodeStream): boolean =>
    builtin === 'zlib' && view.writeEnded && !view.pushEnded;
  return chain.find(({ view }) => view.queuedWrites > 0 || view.queuedReads > 0) ?? chain.find(isFlushing);
}

/** Says whether it was reported that a sink finishes ahead of the streams that it writes to. */
function checkFedStreams(context: RuleContext, stream: NodeStream, at: Stack | undefined): boolean {
  const endpoint = endpointOf(stream);
  if (endpoint === undefined || stream.view.hasReadSide) return false;
  for (const { kind, to, at: fedAt } of endpoint.calls) {
    const fed = to.monitor;
    const lagging = kind === 'write' && fed instanceof NodeStream ? laggingStream(stream, fed) : undefined;
    if (lagging === undefined || waiterOfStream(stream) === 'none') continue;
    lagging.update();
    const { view } = lagging;
    const unread = view.queuedReads > 0 ? amountText(view.unread) : 'its last output';
    const left = view.queuedWrites > 0 ? amountText(view.unwritten) : unread;
    context.report(stream, {
      severity: 'warning',
      message: `'finish' came while a stream that this one writes to (${titleOf(lagging.subject)}) still held ${left}.`,
      blame: [at, stream.implemented('_final'), fedAt, stream.implemented('_write')],
      stacks: { 'Emitted at': at, 'Written to at': fedAt, 'Other stream created at': lagging.subject.created },
      call: "'finish'",
      advice: "In `_final`, end the other stream and call back only after its 'finish'.",
    });
    return true;
  }
  return false;
}

function checkFinish(context: RuleContext, stream: NodeStream): void {
  if (!ownsFinish(stream) || stream.sawFinish) return;
  const at = finishedByHand(stream);
  if (checkOwnWork(context, stream, at) || checkFedStreams(context, stream, at)) earlyFinishes.add(stream);
}

export const earlyFinishRule = defineRule({
  id: 'early-finish',
  symptom: 'cut-short',
  party: 'implementer',
  severity: 'error',
  summary: "'finish' came while writes were still pending.",
  detail:
    "'finish' promises that everything written has been handled, and callers exit or read the result on it. It is a warning when the pending writes are in another stream that this one feeds, or when an unread Transform of an older library is still in `_flush`.",
  advice: "Wait for the pending work in `_final`, and let the stream emit 'finish'.",
  create: (context) => ({
    stream: () => ({
      'finish:emit': ({ target }) => checkFinish(context, target),
    }),
  }),
});
