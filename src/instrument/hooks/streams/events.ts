import { markClosed } from '../../model/changes.js';
import { sizeOf } from '../../core/chunk.js';
import { noteConsumers } from '../../rules/buffer-modified/streams.js';
import { handOverQueuedWrites } from '../../rules/buffer-reused/streams/writes.js';
import { checkFinish } from '../../rules/early-finish.js';
import { judgeGivenErrorSoon, noteEmittedError } from '../../rules/error-swallowed.js';
import { checkClose, checkData, checkEnd, checkFinishByHand, finishedByHand } from '../../rules/event-order.js';
import { forgetUnread } from '../../rules/missed-event/unread.js';
import { settleWaits } from '../../rules/missed-event/waits.js';
import { beforeRemoteClose } from './http/leaving.js';
import { awaitsEarlyClose, awaitsError, errorListeners } from '../emitters/answers.js';
import { DATA_LANE } from './lanes.js';
import { checkListenerPromises } from '../emitters/stream-listeners.js';
import type { StreamMonitor } from './monitor.js';
import { beforeOldStyleEvent } from './old-style.js';
import { notePipe, noteUnpipe } from './pipes.js';

// What each event tells the model and the rules. A rule hears of an event before the stream's `saw` flag is set.

export function beforeData(monitor: StreamMonitor, chunk: unknown): void {
  monitor.noteChange();
  if (monitor.dataEvents === 0 && monitor.view.isOldStyle) beforeOldStyleEvent(monitor, 'data');
  if (monitor.dataEvents === 0) monitor.firstChunkSize = sizeOf(chunk) ?? 1;
  const shared = noteConsumers(monitor, chunk);
  monitor.pipesAlone = monitor.view.pipes === 1 && !shared;
  const isRoutine = !shared && monitor.profile.family === 'classic' && !monitor.followsResults;
  monitor.lanes = isRoutine ? monitor.lanes | DATA_LANE : monitor.lanes & ~DATA_LANE;
  checkData(monitor, chunk);
}

/** 'data' has no listener. In a paused stream, that is so for each chunk that `read()` returns. */
export function beforeUnheardData(monitor: StreamMonitor): void {
  const { view, profile } = monitor;
  if ((view.flowing && view.pipes === 0) || profile.family === 'legacy') monitor.droppedChunks++;
}

function beforeFinish(monitor: StreamMonitor): void {
  const { view } = monitor;
  if (!monitor.remote && view.ownsEvents && view.hasWriteSide) {
    const byHand = finishedByHand(monitor);
    const isEarly = !monitor.sawFinish && checkFinish(monitor, byHand);
    if (!isEarly && byHand !== undefined) checkFinishByHand(monitor, byHand);
  }
  monitor.sawFinish = true;
}

function beforeEnd(monitor: StreamMonitor): void {
  monitor.beforeLastEvent?.('end');
  checkEnd(monitor);
  checkListenerPromises(monitor);
  monitor.sawEnd = true;
}

function beforeClose(monitor: StreamMonitor): void {
  monitor.beforeLastEvent?.('close');
  if (monitor.remote && monitor.endpoint !== undefined) beforeRemoteClose(monitor);
  checkClose(monitor);
  monitor.closeAwaited ||= monitor.endpoint !== undefined && awaitsEarlyClose(monitor.stream, monitor);
  monitor.sawClose = true;
  if (monitor.changed) markClosed(monitor);
  judgeGivenErrorSoon(monitor);
}

function beforeError(monitor: StreamMonitor, error: unknown): void {
  monitor.sawError = true;
  if (monitor.endpoint !== undefined) {
    monitor.errorAwaited ||= awaitsError(monitor.stream, monitor);
    if (!monitor.errorAwaited) monitor.errorListeners ??= errorListeners(monitor.stream, monitor);
  }
  noteEmittedError(monitor, error);
}

function noteEvent(monitor: StreamMonitor, name: unknown): void {
  monitor.noteChange();
  monitor.leaveRoutine();
  if (monitor.profile.family === 'legacy') beforeOldStyleEvent(monitor, name);
}

/** `label` is the event as the timeline shows it. */
function noteLastEvent(monitor: StreamMonitor, name: string, label: string): void {
  noteEvent(monitor, name);
  monitor.subject.note(label);
  if (!monitor.hasRuleState) return;
  settleWaits(monitor, name);
  if (name !== 'finish') forgetUnread(monitor);
}

/** These come between the chunks of a routine, and only mark a stream that is not marked yet. */
function beforeFlowEvent(monitor: StreamMonitor, name: string): void {
  if (name === 'drain') {
    monitor.drains++;
    settleWaits(monitor, name);
  }
  if (monitor.changed || (monitor.remote && monitor.endpoint === undefined)) return;
  noteEvent(monitor, name);
  if (name === 'resume') forgetUnread(monitor);
}

/** Every event but 'data'. */
export function beforeEvent(monitor: StreamMonitor, name: unknown, argument: unknown): void {
  switch (name) {
    case 'pause':
    case 'resume':
    case 'drain':
    case 'readable':
      return beforeFlowEvent(monitor, name);
    case 'finish':
      noteLastEvent(monitor, name, "'finish'");
      return beforeFinish(monitor);
    case 'end':
      noteLastEvent(monitor, name, "'end'");
      return beforeEnd(monitor);
    case 'close':
      noteLastEvent(monitor, name, "'close'");
      return beforeClose(monitor);
    case 'error':
      noteLastEvent(monitor, name, "'error'");
      return beforeError(monitor, argument);
  }
  noteEvent(monitor, name);
  if (name === 'pipe') notePipe(argument, monitor.stream, true);
  else if (name === 'unpipe') noteUnpipe(argument, monitor.stream);
  else if (name === 'socket') handOverQueuedWrites(monitor);
}
