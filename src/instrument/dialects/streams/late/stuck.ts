import { originOf, userFrame } from '../../../../report/blame/origin.js';
import { packageAt } from '../../../../report/blame/callers.js';
import { amount } from '../chunk.js';
import type { Facts, Owed } from './facts.js';
import type { Standing } from './standing.js';
import type { Charge } from './verdicts.js';

// `never-settles` and `never-read`. One stuck stream stalls all that write to it, so the search is for the last one.

const STREAM_CONSTRUCTORS =
  /^node:(?:events|domain|internal\/streams\/(?:legacy|readable|writable|duplex|transform|passthrough))$/;

function isUnread({ facts }: Standing): boolean {
  return facts?.alive === true && facts.unread !== undefined && !facts.consumed;
}

function owesWrite({ facts }: Standing): boolean {
  return facts?.alive === true && facts.owed !== undefined && facts.owed.name !== '_read';
}

/** A stream that waiting for is no fault of the waiter's. */
function isBlocked(standing: Standing): boolean {
  const { facts } = standing;
  const heldUp = facts?.alive === true && (facts.readFull || (facts.corked && facts.unwritten !== undefined));
  return heldUp || owesWrite(standing) || isUnread(standing);
}

/** The streams that `standing` may be waiting for, nearest first. */
function dependencies(standing: Standing): Standing[] {
  const fed = standing.feeds.flatMap((first) =>
    first.reach((next) => [...next.feeds, ...next.pipesOut.map(({ to }) => to)]),
  );
  return fed.filter((other) => other !== standing);
}

/** A package that feeds its own streams after an `await` leaves no link between them, so they are related by maker. */
function unreadSibling(
  standing: Standing,
  suspects: ReadonlySet<Standing>,
  maker: string | undefined,
): Standing | undefined {
  if (maker === undefined) return undefined;
  for (const other of suspects) {
    if (other !== standing && isUnread(other) && packageAt(userFrame(other.subject.created)) === maker) return other;
  }
  return undefined;
}

/** `compose`, `Duplex.from` and `fromWeb` implement a stream by waiting for other things, which are the ones at fault. */
function isNodesOwn({ subject: { created } }: Standing, { fn }: Owed): boolean {
  const frame = fn.frame();
  if (frame !== undefined) return originOf(frame.file).kind === 'node';
  const maker = created?.find(
    ({ file }) => file !== '' && originOf(file).kind !== 'iosan' && !STREAM_CONSTRUCTORS.test(file),
  );
  return maker === undefined || originOf(maker.file).kind === 'node';
}

function neverRead(standing: Standing, writer: string): Charge {
  const pipe = standing.pipesIn.at(-1);
  return {
    standing,
    violation: {
      rule: 'never-read',
      message: `Nobody reads the stream. It holds ${standing.facts?.unread}, and ${writer} waits for it.`,
      blame: [pipe?.at],
      stacks: { 'Piped at': pipe?.at },
    },
  };
}

/** Whether some stream is stuck in a way that would explain why a reader has paused. */
function mayWaitForAnother(suspects: ReadonlySet<Standing>): boolean {
  for (const other of suspects) {
    if (owesWrite(other) || (isUnread(other) && other.facts?.listenedTo === false)) return true;
  }
  return false;
}

/** A full stream at the end of a chain holds up somebody who writes to it. */
export function blockedWriter(standing: Standing, suspects: ReadonlySet<Standing>): Charge | undefined {
  const { facts, pipesIn } = standing;
  if (facts === undefined || !isUnread(standing) || !facts.readFull || !facts.blocksWriter) return undefined;
  if (facts.listenedTo && mayWaitForAnother(suspects)) return undefined;
  const source = pipesIn.find(({ from }) => from.facts?.alive)?.from;
  if (source !== undefined) return neverRead(standing, source.subject.name);
  return facts.callbackWaits || facts.waiter !== 'none' ? neverRead(standing, 'a writer') : undefined;
}

/** A dependency that listens to its own stream, to keep its books, is not waiting for it. */
function hasOutsideWaiter({ waiter }: Facts, { fn, listeners }: Owed): boolean {
  if (waiter !== 'listener') return waiter === 'awaited';
  const implementer = packageAt(fn.frame());
  return implementer === undefined || listeners.some((listener) => packageAt(listener.frame()) !== implementer);
}

/** Words who is waiting, if anybody is. */
function whoWaits(standing: Standing, facts: Facts, owed: Owed): string | undefined {
  if (facts.backlog) return `Writes of ${facts.unwritten} are stuck.`;
  if (facts.callbackWaits) return "The writer's callback never runs.";
  const waitsDownstream = standing.downstream.slice(1).some((next) => next.facts?.waiter !== 'none');
  if (waitsDownstream || hasOutsideWaiter(facts, owed)) return 'Something still waits for the stream.';
  const target = standing.pipesOut[0]?.to;
  if (target !== undefined && facts.writeEnded) return `${target.subject.name}, which it is piped to, never ends.`;
  const source = standing.pipesIn.find(({ from }) => from.facts?.unread !== undefined)?.from;
  return source && `${source.subject.name}, which is piped to it, is stuck.`;
}

function neverSettles(standing: Standing, { name, size, fn }: Owed, consequence: string | undefined): Charge {
  const what = name === '_read' ? 'pushed neither data nor the end' : 'never called its callback';
  return {
    standing,
    violation: {
      rule: 'never-settles',
      // A source that has nothing to give looks the same as one that forgot.
      severity: consequence === undefined || name === '_read' ? 'warning' : 'error',
      message: `${name}(${size === undefined ? '' : amount(size, false)}) ${what}, and the event loop drained.${consequence ? ` ${consequence}` : ''}`,
      blame: [fn],
      call: name,
    },
  };
}

export function owedCall(standing: Standing, suspects: ReadonlySet<Standing>): Charge | undefined {
  const { facts } = standing;
  const owed = facts?.owed;
  if (facts === undefined || owed === undefined) return undefined;
  if (owed.name === '_destroy') {
    const waited =
      hasOutsideWaiter(facts, owed) && !dependencies(standing).some(isBlocked) && !isNodesOwn(standing, owed);
    return waited ? neverSettles(standing, owed, "Something still waits for 'close'.") : undefined;
  }
  // Nothing is owed after destroy(), or once the stream has reported a failure.
  if (!facts.alive || facts.errorHeard) return undefined;
  // In older libraries, a `_flush` that pushes the end itself has done all that its callback would.
  if (facts.finished && facts.readEnded) return undefined;
  if (owed.name === '_read') {
    const awaited = standing.downstream.some((next) => next.facts?.waiter === 'awaited');
    if (!awaited || standing.fed || standing.downstream.slice(1).some(isBlocked) || facts.unread !== undefined)
      return undefined;
  }
  // Holding a callback back until there is room is how backpressure works.
  const isTransform = owed.name === '_transform' || owed.name === '_flush';
  if (facts.readFull || (!isTransform && isUnread(standing))) return undefined;

  const blocked = dependencies(standing).filter(isBlocked);
  if (blocked.length === 0 && isNodesOwn(standing, owed)) return undefined;
  const frame = blocked.length === 0 ? owed.fn.frame() : undefined;
  const unread = blocked.find(isUnread) ?? unreadSibling(standing, suspects, packageAt(frame));
  // `duplexPair` holds every write until it is read, which harms nobody unless they wait.
  if (unread !== undefined && isNodesOwn(standing, owed) && !whoWaits(standing, facts, owed)) return undefined;
  if (unread !== undefined) return unread.droppedPipe ? undefined : neverRead(unread, standing.subject.name);
  return blocked.length > 0 ? undefined : neverSettles(standing, owed, whoWaits(standing, facts, owed));
}
