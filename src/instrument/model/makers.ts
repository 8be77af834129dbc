import { packageAt } from '../../report/blame/callers.js';
import { isInBetween, originOf, userFrame } from '../../report/blame/origin.js';
import type { Endpoint } from './endpoint.js';
import { outstanding } from './registry.js';
import { isUnread, type PendingCall } from '../core/resources/status.js';

// What the code that made an endpoint says about its pending call, where no link does.

const STREAM_CONSTRUCTORS =
  /^node:(?:events|domain|internal\/streams\/(?:legacy|readable|writable|duplex|transform|passthrough))$/;

/** `compose`, `Duplex.from` and `fromWeb` implement a stream by waiting for other things, which are the ones at fault. */
export function isNodesOwn({ subject: { created } }: Endpoint, { method }: PendingCall): boolean {
  const frame = method.frame();
  if (frame !== undefined) return originOf(frame.file).kind === 'node';
  const maker = created?.find((frame) => !isInBetween(frame) && !STREAM_CONSTRUCTORS.test(frame.file));
  return maker === undefined || originOf(maker.file).kind === 'node';
}

/**
 * A package that feeds its own streams after an `await` leaves no link between them, so they are related by maker.
 * Where the call's reply is `gone`, only a stream that is gone too can have held it.
 */
export function unreadSibling(endpoint: Endpoint, { method }: PendingCall, gone: boolean): Endpoint | undefined {
  const maker = packageAt(method.frame());
  if (maker === undefined) return undefined;
  for (const other of outstanding) {
    if (other === endpoint || !isUnread(other.status) || (gone && !other.collected)) continue;
    if (packageAt(userFrame(other.subject.created)) === maker) return other;
  }
  return undefined;
}
