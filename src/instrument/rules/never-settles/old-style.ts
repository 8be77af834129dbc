import { packageAt } from '../../../report/blame/callers.js';
import { isUserFrame, userFrame } from '../../../report/blame/origin.js';
import type { Frame } from '../../../report/finding.js';
import { titleOf } from '../../model/describe-chain.js';
import type { Endpoint } from '../../model/endpoint.js';
import { outstanding } from '../../model/registry.js';
import { isLeftOpen, isUnread } from '../../core/resources/status.js';
import { waiterAmong } from '../../model/walk.js';
import type { EndpointViolation } from '../shared/report-stall.js';

/** The handler that such a stream is made with is the likelier fault, so the program's line comes first. */
function ownFrame({ subject: { created } }: Endpoint): Frame | undefined {
  return created?.find((frame) => isUserFrame(frame) && packageAt(frame) === undefined) ?? userFrame(created);
}

/** What an old-style stream waits for is out of sight, so any stream that is stuck may be the cause. */
function mayWaitForAnother(endpoint: Endpoint): boolean {
  if (endpoint.outputs.some(({ to }) => to.status.open && to.status.blocksWriter)) return true;
  for (const { status, droppedPipe, inputs } of outstanding) {
    if (!status.open) continue;
    const owesWrite = status.pending !== undefined && status.pending.role !== 'read';
    if (owesWrite || droppedPipe !== undefined || (isUnread(status) && inputs.length > 0)) return true;
  }
  return false;
}

/** A dependency that listens to its own stream is not waiting for it. */
function hasOutsideListener({ subject, status: { owedTo = [] } }: Endpoint): boolean {
  const maker = packageAt(userFrame(subject.created));
  return owedTo.some((listener) => {
    const frame = listener.frame();
    return frame !== undefined && isUserFrame(frame) && (maker === undefined || packageAt(frame) !== maker);
  });
}

/** An old-style stream has no callbacks. It owes 'drain' after `write()` gave false, and 'end' after `end()`. */
export function judgeOwedEvent(endpoint: Endpoint): EndpointViolation | undefined {
  const { status, inputs, outputs } = endpoint;
  const { owedEvent, flowing } = status;
  if (owedEvent === undefined || !status.open || mayWaitForAnother(endpoint)) return undefined;
  const isAwaited = waiterAmong(endpoint.downstream) === 'awaited';
  const pipe =
    owedEvent === 'drain'
      ? inputs.find(({ from }) => from.status.open && !from.status.flowing)
      : outputs.find(({ to, ends }) => ends && isLeftOpen(to.status) && !to.status.writeEnded);
  if (pipe === undefined && (owedEvent === 'drain' || !(isAwaited || hasOutsideListener(endpoint)))) return undefined;
  const call = owedEvent === 'drain' ? 'write() returned false' : 'end() was called';
  const effect =
    pipe === undefined
      ? 'Something still waits for it.'
      : owedEvent === 'drain'
        ? `Its source (${titleOf(pipe.from.subject)}) is stuck behind it.`
        : `Its destination (${titleOf(pipe.to.subject)}) never ends.`;
  const usual =
    owedEvent === 'drain'
      ? "Emit 'drain' once there is room again, or return true from `write()`."
      : "Pass the end on: emit 'end', or queue `null`, after the last chunk.";
  return {
    endpoint,
    severity: isAwaited ? 'error' : 'warning',
    message: `${call}, and '${owedEvent}' never came${flowing ? '' : ', since the stream was left paused'}. ${effect}`,
    blame: [ownFrame(endpoint), pipe?.at],
    stacks: { 'Piped at': pipe?.at },
    call: owedEvent === 'drain' ? 'write' : 'end',
    advice: flowing ? usual : 'Call `resume()` on every path after `pause()`.',
  };
}
