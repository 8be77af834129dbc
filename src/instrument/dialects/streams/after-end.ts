import { userFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import { haveSameOwner, isDirectCall, packageAt } from '../../../report/blame/callers.js';
import { describeChunk, sizeOf } from './chunk.js';
import { context } from './context.js';
import type { Refusal } from './families/view.js';
import type { Monitor } from './monitor.js';

function isData(chunk: unknown, items: boolean): boolean {
  return chunk != null && (items || sizeOf(chunk) !== 0);
}

/** The peer hung up, or the stream failed. The writer may not have heard yet, and that is no bug. */
function stoppedByItself({ view, remote, sawError, profile }: Monitor, refusal: Refusal): boolean {
  if (view.errored || sawError) return true;
  if (!remote) return false;
  // A socket that is not half-open ends itself when the peer does.
  return refusal === 'destroyed' || profile.builtin === 'http2' || view.pushEnded;
}

/** `write-after-end`: `call` is about to be refused. */
export function checkRefusedWrite(
  monitor: Monitor,
  call: string,
  chunk: unknown,
  refusal: Refusal,
): ContractError | undefined {
  const { view, endedAt, destroyedAt } = monitor;
  monitor.subject.note(call, sizeOf(chunk), 'refused');
  if (!isData(chunk, view.writesItems) || stoppedByItself(monitor, refusal)) return undefined;
  const now = Stack.now();
  const writer = userFrame(now);
  const direct = isDirectCall(now);
  const pipe = direct || context.chunk !== chunk ? undefined : monitor.standing?.pipeFrom(context.source?.standing);
  const lost = `${call}(${describeChunk(chunk)}) came after`;
  if (refusal === 'ended') {
    // Node's own code writes to sockets and stdio, and handles what comes of it.
    if (pipe === undefined && (monitor.remote ? !direct && monitor.profile.builtin !== 'outgoing' : !writer))
      return undefined;
    // A dependency that ends a stream under the program's pipe has left the program nothing to fix.
    const endedUnderPipe = pipe && !packageAt(userFrame(pipe.at)) && packageAt(userFrame(endedAt));
    return monitor.report({
      rule: 'write-after-end',
      message: `${lost} end(). The data was lost.`,
      blame: [endedUnderPipe ? endedAt : pipe?.at, now],
      stacks: { 'Written at': now, 'Piped at': pipe?.at, 'Ended at': endedAt },
    });
  }
  // A pipe lets go on 'close', a tick later. And a consumer may hang up on a duplex stream, as a peer does.
  if (pipe !== undefined || writer === undefined) return undefined;
  const destroyer = userFrame(destroyedAt);
  if (view.hasReadSide && destroyer === undefined) return undefined;
  return monitor.report({
    rule: 'write-after-end',
    severity: !view.hasReadSide || haveSameOwner(writer, destroyer) ? 'error' : 'warning',
    message: `${lost} destroy(). The data was lost.`,
    blame: [now],
    stacks: { 'Written at': now, 'Destroyed at': destroyedAt },
  });
}

/** `push-after-end`: `chunk` is being pushed after `null`. */
export function checkLatePush(monitor: Monitor, chunk: unknown): ContractError | undefined {
  const { view } = monitor;
  // A push after destroy() is ignored by design, unless the stream only closed because it had ended.
  const cutShort = view.errored || monitor.sawError || (view.destroyed && !view.readEnded);
  if (!isData(chunk, view.readsItems) || cutShort) return undefined;
  const now = Stack.now();
  if (monitor.makesFreshChunks && !isDirectCall(now)) return undefined;
  return monitor.report({
    rule: 'push-after-end',
    message: `push(${describeChunk(chunk)}) came after push(null). The data was lost.`,
    blame: [now, monitor.pending('transform')?.fn],
    stacks: { 'Pushed at': now, 'Ended at': monitor.pushEndedAt },
  });
}
