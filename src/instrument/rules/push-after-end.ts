import { isDirectCall } from '../../report/blame/callers.js';
import { Stack } from '../../report/blame/stack.js';
import type { ContractError } from '../../report/contract-error.js';
import { describeChunk, isData } from '../core/chunk.js';
import type { NodeStream } from '../core/resources/node-stream.js';
import { reportOn } from './shared/report-on.js';
import { firstPart } from './shared/first-part.js';

/** `chunk` is being pushed after `null`. */
export function checkLatePush(stream: NodeStream, chunk: unknown, encoding?: unknown): ContractError | undefined {
  const { view } = stream;
  // A push after destroy() is ignored by design, unless the stream only closed because it had ended.
  const cutShort = view.errored || stream.sawError || (view.destroyed && !view.readEnded);
  if (!isData(chunk, view.readUnit) || cutShort) return undefined;
  const now = Stack.now();
  if (stream.builtin !== undefined && !isDirectCall(now)) return undefined;
  return reportOn(stream, {
    rule: 'push-after-end',
    // An old-style stream that has had enough may go on taking input, and drop what comes of it.
    severity:
      view.isOldStyle && !view.writeEnded && view.hasWriteSide && stream.chunksWritten > 0 ? 'warning' : 'error',
    message: `push(${describeChunk(chunk, encoding)}) came after push(null). The data was lost.`,
    blame: [firstPart(stream.subject, 'push', now), stream.pending('transform')?.fn],
    stacks: { 'Pushed at': now, 'Ended at': stream.pushEndedAt },
    call: 'push',
  });
}
