import { now } from '../../../report/builtins.js';
import type { Exit } from '../../core/exit.js';
import { isWebStatus } from '../../core/resources/web-status.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Endpoint } from '../../model/endpoint.js';
import type { EndpointViolation } from '../shared/report-stall.js';

/** A body that was left for less than this may have been small, and still on its way. */
const MIN_IDLE_MS = 100;

/** Nobody read or cancelled the body of a `fetch`, and it was too large to arrive without that. */
export function judgeFetchBody(
  context: RuleContext,
  endpoint: Endpoint,
  { drained }: Exit,
): EndpointViolation | undefined {
  const { status } = endpoint;
  if (!isWebStatus(status) || status.connection === undefined) return undefined;
  const { lacksStack, caller, idleSince, droppedAt } = status.connection;
  const isFinal = drained && droppedAt === undefined;
  // When the thread is cut short, the holder of the lock may only be slow.
  if (!isFinal && ((droppedAt ?? now()) - idleSince < MIN_IDLE_MS || (!drained && status.locked))) return undefined;
  if (lacksStack) {
    context.skipped(
      'the body of a fetch() was left unread, but so many requests were like it that its line is not known.',
    );
    return undefined;
  }
  const what = status.wasRead ? 'was read in part, and never cancelled' : 'was neither read nor cancelled';
  return {
    endpoint,
    severity: 'warning',
    message: `The body of a fetch() response ${what}. Its connection could not be used again.`,
    blame: [caller],
    stacks: { 'Locked at': status.lockedAt },
    advice:
      'Read the body to its end, or call `response.body?.cancel()`, on every path. Error statuses have bodies too.',
  };
}
