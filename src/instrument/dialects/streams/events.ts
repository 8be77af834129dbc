import { Stack } from '../../../report/blame/stack.js';
import type { Severity } from '../../../report/finding.js';
import { noteConsumers } from './buffers/sharing.js';
import { isDirectCall } from '../../../report/blame/callers.js';
import { amount, describeChunk } from './chunk.js';
import { checkFedStreams, checkOwnWork } from './early-finish.js';
import { judgeGivenErrorSoon, noteEmittedError } from './given-error.js';
import { touch, touchClosed } from './late/touched.js';
import { waiterOn } from './late/waiters.js';
import type { Monitor } from './monitor.js';
import { notePipe, noteUnpipe } from './pipes.js';

// `event-order`. A library sets a flag just before it emits a lifecycle event, so one that comes without its flag was
// emitted by hand. Only then is a stack taken.

function byHand(): Stack | undefined {
  const now = Stack.now();
  return isDirectCall(now) ? now.detach() : undefined;
}

function reportOrder(monitor: Monitor, severity: Severity, message: string, at: Stack, now?: Stack): void {
  monitor.report({
    rule: 'event-order',
    severity,
    message,
    blame: [at],
    stacks: { 'Emitted at': at, 'Followed at': now },
  });
}

function onFinish(monitor: Monitor): void {
  const { view, sawFinish } = monitor;
  if (!view.ownsEvents || !view.hasWriteSide || monitor.remote) return;
  const at = view.finished && !sawFinish ? undefined : byHand();
  if (!sawFinish && (checkOwnWork(monitor, at) || checkFedStreams(monitor, at))) return;
  if (at === undefined) return;
  const when = sawFinish ? 'a second time' : view.writeEnded ? "ahead of the stream's own" : 'before end() was called';
  reportOrder(monitor, 'warning', `'finish' was emitted by hand, ${when}.`, at);
}

function onEnd(monitor: Monitor): void {
  const { view, sawEnd } = monitor;
  monitor.sawEnd = true;
  const unread = view.queuedReads;
  if (!view.hasReadSide || monitor.remote) return;
  // Subclasses of minipass are meant to emit 'end' themselves.
  if (view.ownsEvents ? view.readEnded && !sawEnd : unread === 0 || view.destroyed) return;
  const at = byHand();
  if (at === undefined) return;
  if (sawEnd) return reportOrder(monitor, 'warning', "'end' was emitted by hand, a second time.", at);
  // After a failure the data is cut off anyway, and the error has said so.
  const failed = monitor.sawError || view.errored || view.destroyed;
  if (unread > 0 && !failed) {
    return reportOrder(
      monitor,
      'error',
      `'end' was emitted by hand with ${amount(unread, view.readsItems)} still unread.`,
      at,
    );
  }
  if (!failed) monitor.endEmittedByHandAt = at;
  const when = view.pushEnded ? "ahead of the stream's own" : 'without push(null)';
  reportOrder(monitor, 'warning', `'end' was emitted by hand, ${when}.`, at);
}

function checkDataAfterEnd(monitor: Monitor, chunk: unknown): void {
  const at = monitor.endEmittedByHandAt;
  monitor.endEmittedByHandAt = undefined;
  if (at === undefined) return;
  reportOrder(
    monitor,
    'error',
    `'end' was emitted by hand, and ${describeChunk(chunk)} came after it.`,
    at,
    Stack.now(),
  );
}

function onClose(monitor: Monitor): void {
  const { view, stream, closeEmittedByHandAt } = monitor;
  if (!view.ownsEvents || monitor.remote) return;
  if (closeEmittedByHandAt !== undefined && view.closesItself && stream.listenerCount('close') > 0) {
    monitor.closeEmittedByHandAt = undefined;
    return reportOrder(
      monitor,
      'warning',
      "'close' was emitted by hand, and then again by the stream.",
      closeEmittedByHandAt,
    );
  }
  // Older libraries leave 'close' to the implementer, after a failure, a destroy() or the end.
  if (view.destroyed || monitor.destroyCalled || monitor.hidesDestroy || monitor.sawError) return;
  const at = byHand();
  if (at === undefined) return;
  const beforeEnd = view.hasReadSide && !monitor.sawEnd && (view.consumers > 0 || stream.listenerCount('readable') > 0);
  const beforeFinish = !view.hasReadSide && !monitor.sawFinish;
  if (!beforeEnd && !beforeFinish) {
    monitor.closeEmittedByHandAt = at;
    return;
  }
  // `pipeline`, `finished` and `for await` give up on an early 'close', so they never see what is still queued.
  const left = beforeEnd ? view.queuedReads : 0;
  const cutOff = left > 0 && waiterOn(monitor) === 'awaited';
  const unread = left > 0 ? `, with ${amount(left, view.readsItems)} still unread` : '';
  const message = `'close' was emitted by hand before '${beforeEnd ? 'end' : 'finish'}' and without destroy()${unread}.`;
  reportOrder(monitor, cutOff ? 'error' : 'warning', message, at);
}

/** A message that had no socket yet is about to hand over what it has queued. */
function onSocket({ heldWrites }: Monitor): void {
  for (let held = heldWrites?.first; held !== undefined; held = held.next) held.verify();
  heldWrites?.clear();
}

export function beforeData(monitor: Monitor, chunk: unknown): void {
  touch(monitor);
  const shared = noteConsumers(monitor, chunk);
  monitor.routineData = !shared && monitor.profile.family === 'classic';
  if (monitor.endEmittedByHandAt !== undefined) checkDataAfterEnd(monitor, chunk);
}

/** Every event but 'data'. */
export function beforeEvent(monitor: Monitor, name: unknown, argument: unknown): void {
  touch(monitor);
  monitor.leaveRoutine();
  switch (name) {
    case 'finish':
      monitor.subject.note("'finish'");
      onFinish(monitor);
      monitor.sawFinish = true;
      return;
    case 'end':
      monitor.subject.note("'end'");
      return onEnd(monitor);
    case 'close':
      monitor.subject.note("'close'");
      onClose(monitor);
      monitor.sawClose = true;
      touchClosed(monitor);
      return judgeGivenErrorSoon(monitor);
    case 'error':
      monitor.subject.note("'error'");
      return noteEmittedError(monitor, argument);
    case 'pipe':
      return notePipe(argument, monitor.stream, true);
    case 'unpipe':
      return noteUnpipe(argument, monitor.stream);
    case 'socket':
      return onSocket(monitor);
  }
}
