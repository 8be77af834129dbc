import { haveSameOwner, isDirectCall, packageAt } from '../../report/blame/callers.js';
import { userFrame } from '../../report/blame/origin.js';
import { Stack } from '../../report/blame/stack.js';
import { describeSize, isData } from '../core/chunk.js';
import { defineRule } from '../core/define-rule.js';
import type { StreamEvents } from '../core/events/streams.js';
import type { NodeStream } from '../core/resources/node-stream.js';
import type { Refusal } from '../core/resources/stream-view.js';
import { RuleContext } from '../core/rule-context.js';
import { running } from '../core/running.js';
import { linkBetween } from '../model/links.js';
import { firstPart } from './shared/first-part.js';
import { writeLabel } from './shared/write-label.js';

/** The peer hung up, or the stream failed. The writer may not have heard yet, and that is no bug. */
function stoppedByItself({ view, remote, sawError, builtin }: NodeStream, refusal: Refusal): boolean {
  if (view.errored || sawError) return true;
  if (!remote) return false;
  // A socket that is not half-open ends itself when the peer does.
  return refusal === 'destroyed' || builtin === 'http2' || view.pushEnded;
}

function checkRefusedWrite(
  context: RuleContext,
  { target: stream, call, data: chunk, size, refusal }: StreamEvents['write:refuse'],
): unknown {
  const { view, endedAt, destroyedAt } = stream;
  if (!isData(chunk, view.writeUnit) || stoppedByItself(stream, refusal)) return undefined;
  const now = Stack.now();
  const writer = userFrame(now);
  const direct = isDirectCall(now);
  const pipe = direct || running.chunk !== chunk ? undefined : linkBetween(running.source, stream);
  const first = firstPart(stream.subject, 'write', now);
  const written = { [writeLabel(now, pipe !== undefined)]: now };
  const lost = `${call}(${describeSize(size)}) came after`;
  if (view.isOldStyle && !(stream.sawEnd && stream.dataEvents > 0)) {
    // What it does with the chunk is up to it, as long as it has not passed on its end.
    if ((pipe ?? writer) === undefined || (pipe !== undefined && refusal === 'destroyed')) return undefined;
    return context.report(stream, {
      severity: 'warning',
      message: `${lost} ${refusal === 'ended' ? 'end' : 'destroy'}(), when the stream was no longer writable.`,
      blame: [pipe?.at, first],
      stacks: { ...written, 'Piped at': pipe?.at, 'Ended at': endedAt, 'Destroyed at': destroyedAt },
      call,
    });
  }
  if (refusal === 'ended') {
    // Node's own code writes to sockets and stdio, and handles what comes of it.
    if (pipe === undefined && (stream.remote ? !direct && stream.builtin !== 'outgoing' : !writer)) return undefined;
    // It was given up before it could finish, and the pipe lets go on its 'close'.
    if (pipe !== undefined && view.destroyed && !stream.sawFinish) return undefined;
    // A dependency that ends a stream under the program's pipe has left the program nothing to fix.
    const endedUnderPipe = pipe && !packageAt(userFrame(pipe.at)) && packageAt(userFrame(endedAt));
    return context.report(stream, {
      message: `${lost} end(). The data was lost.`,
      blame: [endedUnderPipe ? endedAt : pipe?.at, first],
      stacks: { ...written, 'Piped at': pipe?.at, 'Ended at': endedAt },
      call,
      advice:
        pipe && 'A pipe ends its destination. With several sources, pass `{ end: false }` and end it after the last.',
    });
  }
  // A pipe lets go on 'close', a tick later. And a consumer may hang up on a duplex stream, as a peer does.
  if (pipe !== undefined || writer === undefined) return undefined;
  const destroyer = userFrame(destroyedAt);
  if (view.hasReadSide && destroyer === undefined) return undefined;
  return context.report(stream, {
    severity: !view.hasReadSide || haveSameOwner(writer, destroyer) ? 'error' : 'warning',
    message: `${lost} destroy(). The data was lost.`,
    blame: [first],
    stacks: { ...written, 'Destroyed at': destroyedAt },
    call,
    advice: "Stop writing at 'close', or check `destroyed` before each write.",
  });
}

export const writeAfterEndRule = defineRule({
  id: 'write-after-end',
  symptom: 'cut-short',
  party: 'caller',
  severity: 'error',
  otherSide: 'second-call',
  summary: 'Data was written after the end, and was lost.',
  detail:
    'A stream that was ended or destroyed takes no more data, and once it is closed it emits no error either. It is a warning when another package destroyed a duplex stream under the writer, or when an old-style stream may still use the data. A message that one call writes in several parts is one finding.',
  advice: 'End the stream only after the last write, or stop writing once it has ended.',
  create: (context) => ({
    stream: () => ({
      'write:refuse': (event) => checkRefusedWrite(context, event),
    }),
  }),
});
