import { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import { webSizeOf } from '../../core/chunk.js';
import type { Handlers } from '../../core/dispatcher.js';
import { isWebStatus } from '../../core/resources/web-status.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Subject } from '../../core/subject.js';
import { currentTurn } from '../../core/turn.js';
import type { Endpoint } from '../../model/endpoint.js';
import type { Proof } from '../../model/stalls.js';
import { report } from '../../output/violation.js';
import { type EndpointViolation, reportStall } from '../shared/report-stall.js';

/** A loop may take a few chunks to notice that its client has left. */
const DISCARDED_CHUNKS = 8;
const ADVICE = "Cancel the stream when you no longer want it. In a server, do that on the response's 'close' event.";

const discarded = new WeakMap<Subject, number>();
let last: { subject: Subject; size: number | undefined; turn: number } | undefined;

/** A source that passes on events, and has a `cancel()`, gives a chunk to a waiting read. */
export function noteEventChunk(subject: Subject, chunk: unknown): void {
  last = { subject, size: webSizeOf(chunk), turn: currentTurn() };
}

/** Call it in a write to a Node stream that is destroyed. */
export function checkDiscardedChunk(chunk: unknown): void {
  if (last?.size === undefined || last.size !== webSizeOf(chunk) || last.turn !== currentTurn()) return;
  const { subject } = last;
  const count = (discarded.get(subject) ?? 0) + 1;
  last = undefined;
  discarded.set(subject, count);
  if (count !== DISCARDED_CHUNKS) return;
  const stack = Stack.now();
  report(subject, {
    rule: 'never-closed',
    severity: 'warning',
    message: `The stream is still read, but its last ${count} chunks were written to a destination that has closed. Its source's cancel() has not run.`,
    blame: [stack],
    stacks: { 'Written at': stack },
    advice: ADVICE,
  });
}

/** The reader went away without `cancel()`, as when a client leaves, so the source was never told to stop. */
export function judgeAbandonedSource(endpoint: Endpoint, proof: Proof): EndpointViolation | undefined {
  const { status } = endpoint;
  if (!isWebStatus(status) || !status.abandoned || (proof === 'unreachable' && !endpoint.collected)) return undefined;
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
  context.on('stream', { 'write:refuse': ({ data, refusal }) => refusal === 'destroyed' && checkDiscardedChunk(data) });
  context.on('endpoint', {
    'endpoint:stall': (stall) =>
      stall.isLive || reportStall(context, stall, judgeAbandonedSource(stall.target, stall.proof)),
  });
  return {};
}
