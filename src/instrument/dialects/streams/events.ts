import { markClosed } from '../../model/changes.js';
import { sizeOf } from '../../model/chunk.js';
import { noteConsumers } from '../../rules/buffer-modified/streams.js';
import { handOverQueuedWrites } from '../../rules/buffer-reused/streams/writes.js';
import { checkFinish } from '../../rules/early-finish.js';
import { judgeGivenErrorSoon, noteEmittedError } from '../../rules/error-swallowed.js';
import { checkClose, checkData, checkEnd, checkFinishByHand, finishedByHand } from '../../rules/event-order.js';
import { forgetUnread } from '../../rules/missed-event/unread.js';
import { settleWaits } from '../../rules/missed-event/waits.js';
import { checkListenerPromises } from './listeners.js';
import { beforeRemoteClose } from '../http/leaving.js';
import type { StreamMonitor } from './monitor.js';
import { beforeOldStyleEvent } from './old-style.js';
import { notePipe, noteUnpipe } from './pipes.js';
import { awaitsEarlyClose, awaitsError } from './waiters.js';

// What each event tells the model and the rules. A rule hears of an event before the stream's `saw` flag is set.

export function beforeData(monitor: StreamMonitor, chunk: unknown): void {
  monitor.noteChange();
  if (monitor.dataEvents === 0 && monitor.view.isOldStyle) beforeOldStyleEvent(monitor, 'data');
  if (monitor.dataEvents === 0) monitor.firstChunkSize = sizeOf(chunk) ?? 1;
  const shared = noteConsumers(monitor, chunk);
  monitor.pipesAlone = monitor.view.pipes === 1 && !shared;
  monitor.routineData = !shared && monitor.profile.family === 'classic';
  checkData(monitor, chunk);
}

/** 'data' has no listener. In a paused stream, that is so for each chunk that `read()` returns. */
export function beforeUnheardData(monitor: StreamMonitor): void {
  const { view, profile } = monitor;
  if ((view.flowing && view.pipes === 0) || profile.family === 'legacy') monitor.droppedChunks++;
}

function beforeFinish(monitor: StreamMonitor): void {
  const { view } = monitor;
  if (!view.ownsEvents || !view.hasWriteSide || monitor.remote) return;
  const byHand = finishedByHand(monitor);
  const isEarly = !monitor.sawFinish && checkFinish(monitor, byHand);
  if (!isEarly && byHand !== undefined) checkFinishByHand(monitor, byHand);
}

/** Every event but 'data'. */
export function beforeEvent(monitor: StreamMonitor, name: unknown, argument: unknown): void {
  monitor.noteChange();
  monitor.leaveRoutine();
  if (monitor.view.isOldStyle) beforeOldStyleEvent(monitor, name);
  if (name === 'end' || name === 'finish' || name === 'close' || name === 'error') settleWaits(monitor, name);
  if (!monitor.hadConsumer && (name === 'resume' || name === 'end' || name === 'close' || name === 'error'))
    forgetUnread(monitor);
  switch (name) {
    case 'finish':
      monitor.subject.note("'finish'");
      beforeFinish(monitor);
      monitor.sawFinish = true;
      return;
    case 'end':
      monitor.subject.note("'end'");
      monitor.beforeLastEvent?.(name);
      checkEnd(monitor);
      checkListenerPromises(monitor);
      monitor.sawEnd = true;
      return;
    case 'close':
      monitor.subject.note("'close'");
      monitor.beforeLastEvent?.(name);
      if (monitor.remote && monitor.endpoint !== undefined) beforeRemoteClose(monitor);
      checkClose(monitor);
      monitor.closeAwaited ||= monitor.endpoint !== undefined && awaitsEarlyClose(monitor.stream, monitor);
      monitor.sawClose = true;
      if (monitor.changed) markClosed(monitor);
      return judgeGivenErrorSoon(monitor);
    case 'error':
      monitor.subject.note("'error'");
      monitor.sawError = true;
      monitor.errorAwaited ||= monitor.endpoint !== undefined && awaitsError(monitor.stream, monitor);
      return noteEmittedError(monitor, argument);
    case 'pipe':
      return notePipe(argument, monitor.stream, true);
    case 'unpipe':
      return noteUnpipe(argument, monitor.stream);
    case 'socket':
      return handOverQueuedWrites(monitor);
  }
}
