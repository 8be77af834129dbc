import { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import { webSizeOf } from '../../core/chunk.js';
import { type Handlers, Interest } from '../../core/dispatcher.js';
import { isWebStatus } from '../../core/resources/web-status.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Subject } from '../../core/subject.js';
import { currentTurn } from '../../core/turn.js';
import type { Endpoint } from '../../model/endpoint.js';
import type { Proof } from '../../model/stalls.js';
import { type EndpointViolation, reportStall } from '../shared/report-stall.js';

/** A loop may take a few chunks to notice that its client has left. */
const DISCARDED_CHUNKS = 8;
const ADVICE = "Cancel the stream when you no longer want it. In a server, do that on the response's 'close' event.";

/** On for a stream whose source has a `cancel()`. */
const HAS_CANCEL = new Interest('off');

function reportDiscarded(context: RuleContext, subject: Subject): void {
  const stack = Stack.now();
  context.report(subject, {
    severity: 'warning',
    message: `The stream is still read, but its last ${DISCARDED_CHUNKS} chunks were written to a destination that has closed. Its source's cancel() has not run.`,
    blame: [stack],
    stacks: { 'Written at': stack },
    advice: ADVICE,
  });
}

/** The reader went away without `cancel()`, as when a client leaves, so the source was never told to stop. */
function judgeAbandonedSource(endpoint: Endpoint, proof: Proof): EndpointViolation | undefined {
  const { status } = endpoint;
  if (!isWebStatus(status) || !status.outrunsReader || (proof === 'unreachable' && !endpoint.collected))
    return undefined;
  return {
    endpoint,
    severity: 'warning',
    message: `The reader stopped reading and never cancelled the stream. The source's cancel() did not run, and it went on to queue ${counted(status.unread, status.readUnit)}.`,
    blame: [status.lockedAt],
    stacks: { 'Locked at': status.lockedAt },
    advice: ADVICE,
  };
}

export function abandonedWebSources(context: RuleContext): Handlers<'web'> {
  const discarded = new WeakMap<Subject, number>();
  /** The last chunk that a source which passes on events gave to a waiting read. */
  let last: { subject: Subject; size: number; turn: number } | undefined;

  context.on('stream', {
    'write:refuse'({ data, refusal }) {
      if (refusal !== 'destroyed' || last === undefined) return;
      const { subject, size, turn } = last;
      if (size !== webSizeOf(data) || turn !== currentTurn()) return;
      last = undefined;
      const count = (discarded.get(subject) ?? 0) + 1;
      discarded.set(subject, count);
      if (count === DISCARDED_CHUNKS) reportDiscarded(context, subject);
    },
  });
  context.on('endpoint', {
    'endpoint:stall': (stall) =>
      stall.isLive || reportStall(context, stall, judgeAbandonedSource(stall.target, stall.proof)),
  });
  return {
    'open:settle': ({ target }) => target.hasCancel && HAS_CANCEL.turnOn(target),
    'push:call': HAS_CANCEL.gate(({ target, size, inPull, isAwaited }) => {
      if (inPull || !isAwaited || !target.hasCancel) return;
      last = size === undefined ? undefined : { subject: target.subject, size, turn: currentTurn() };
    }),
  };
}
