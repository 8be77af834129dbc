import { isDirectCall } from '../../../report/blame/callers.js';
import { Stack } from '../../../report/blame/stack.js';
import { now, setTimeout } from '../../../report/builtins.js';
import { counted } from '../../../report/counted.js';
import { amountText } from '../../core/amount.js';
import type { Handlers } from '../../core/dispatcher.js';
import { guard } from '../../core/guard.js';
import { NodeStream } from '../../core/resources/node-stream.js';
import { RuleContext } from '../../core/rule-context.js';
import { running } from '../../core/running.js';
import { titleOf } from '../../model/describe-chain.js';
import { endpointOf, type Link } from '../../model/endpoint.js';

// A producer that goes on after the client has left. One that finishes the work at hand stops soon.

const MIN_WRITES = 5;
const MIN_MS = 250;
/** When a piped source is looked at, after the client has left. It must have grown in two of the gaps. */
const LOOKS_MS = [100, 200, 300, 1400, 4000, 24_000, 30_000];
const ADVICE = "Stop the source on the response's 'close' event: clear its timer, remove its listener or destroy it.";

/** The running call writes to a server's response whose client has left. */
function checkWriteAfterLeaving(
  context: RuleContext,
  response: NodeStream,
  late: { count: number; since: number; judged: boolean },
): void {
  if (late.judged || ++late.count < MIN_WRITES || now() - late.since < MIN_MS) return;
  late.judged = true;
  const at = Stack.now();
  const { source } = running;
  // Data that is also wanted elsewhere, as for a cache, is rightly read to its end.
  if (!isDirectCall(at) || (source !== undefined && source.view.pipes > 0)) return;
  const from = source === undefined ? '' : ` from ${titleOf(source.subject)}`;
  context.report(response, {
    message: `The client has left, and data${from} is still being written to its response: ${counted(late.count, 'write')} so far.`,
    blame: [at],
    stacks: { 'Written at': at },
    advice: ADVICE,
  });
}

function lookAtSource(context: RuleContext, pipe: Link, look: number, held: number, growths: number): void {
  const { from, to, at } = pipe;
  const source = from.monitor;
  if (!(source instanceof NodeStream) || from.reported !== undefined) return;
  const { view } = source;
  if (view.destroyed || view.pushEnded || view.writeEnded || view.flowing || view.pipes > 0) return;
  const queued = view.queuedReads + view.queuedWrites;
  const grown = growths + Number(look > 0 && queued > held);
  if (grown < 2) return lookLater(context, pipe, look + 1, queued, grown);
  const { unread, unwritten } = view;
  const holds = unread.unit === unwritten.unit ? { ...unread, count: unread.count + unwritten.count } : unread;
  // This says all that there is to say about the pipe.
  from.droppedPipe = undefined;
  from.reported = [context.id];
  context.report(source.subject, {
    message: `The client of the ${titleOf(to.subject)} has left. The stream that was piped to it is still being fed, and holds ${amountText(holds)}.`,
    blame: [at],
    stacks: { 'Piped at': at },
    advice: ADVICE,
    late: true,
  });
}

function lookLater(context: RuleContext, pipe: Link, look: number, held: number, growths: number): void {
  const delay = LOOKS_MS[look];
  if (delay !== undefined) setTimeout(guard(lookAtSource), delay, context, pipe, look, held, growths).unref();
}

/** A server's response is closing before its end, and its pipes are about to let go. */
function watchPipedSources(context: RuleContext, response: NodeStream): void {
  for (const pipe of endpointOf(response)?.inputs ?? []) {
    const source = pipe.from.monitor;
    if (!(source instanceof NodeStream) || source.builtin !== undefined || !pipe.ends) continue;
    lookLater(context, pipe, 0, 0, 0);
  }
}

export function abandonedResponses(context: RuleContext): Handlers<'stream'> {
  const lateWrites = context.state(() => ({ count: 0, since: now(), judged: false }));
  return {
    'write:refuse'({ target, call }) {
      if (call === 'write' && target.clientHasLeft) checkWriteAfterLeaving(context, target, lateWrites.of(target));
    },
    'close:settle'({ target }) {
      if (target.remote && endpointOf(target) !== undefined && target.clientHasLeft) watchPipedSources(context, target);
    },
  };
}
