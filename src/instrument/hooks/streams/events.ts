import { sizeOf } from '../../core/chunk.js';
import { channel } from '../../core/dispatcher.js';
import { hasWideEdge } from '../../core/utf8.js';
import { StreamMonitor } from './monitor.js';
import { beforeOldStyleEvent } from './old-style.js';
import { notePipeEvent, noteUnpipe } from './pipes.js';
import { failUnsettledWrites } from './write-ids.js';

// Turns what a stream emits into events of ours.

const READ_SHARE = channel('stream', 'read:share');
const MULTIBYTE = channel('stream', 'read:multibyte');
const READ_SETTLE = channel('stream', 'read:settle');
const DRAIN = channel('stream', 'drain:emit');
const RESUME = channel('stream', 'resume:emit');
const FINISH = channel('stream', 'finish:emit');
const END = channel('stream', 'end:emit');
const ERROR = channel('stream', 'error:emit');
const CLOSE = channel('stream', 'close:settle');
const WRITE_RELEASE = channel('stream', 'write:release');

/** A chunk is about to reach the stream's consumers. */
export function beforeRead(target: StreamMonitor, data: unknown): void {
  if (hasWideEdge(data)) MULTIBYTE.emit({ target, data, byNode: target.carriesHttp });
  if (READ_SETTLE.isWanted(target)) READ_SETTLE.emit({ target, data, byNode: target.carriesHttp });
}

function countConsumers(monitor: StreamMonitor, data: unknown): void {
  const { view, profile } = monitor;
  if (monitor.dataEvents === 1) {
    monitor.firstChunkSize = sizeOf(data) ?? 1;
    if (profile.family === 'legacy') beforeOldStyleEvent(monitor, 'data');
  }
  const { consumers, pipes } = view;
  view.hasLonePipe = pipes === 1 && consumers === 1;
  if (consumers > 1) READ_SHARE.emit({ target: monitor, data });
  // In a paused stream, 'data' has no listener for each chunk that `read()` returns.
  const isDropped = (view.flowing && pipes === 0) || profile.family === 'legacy';
  if (isDropped && monitor.listenerCount('data') === 0) monitor.droppedChunks++;
}

export function beforeData(monitor: StreamMonitor, data: unknown): void {
  const hasOneListener = typeof (monitor.stream._events as { data?: unknown } | undefined)?.data === 'function';
  const { family } = monitor.profile;
  monitor.noteChange();
  // The pipes of other libraries are no listeners.
  if (monitor.dataEvents++ === 0 || !hasOneListener || family !== 'classic') countConsumers(monitor, data);
  else monitor.view.hasLonePipe = monitor.view.pipes === 1;
  // streamx emits 'data' for only some of its chunks, so its queue is hooked instead.
  if (family !== 'streamx') beforeRead(monitor, data);
}

/** Every event but 'data'. */
export function beforeEvent(target: StreamMonitor, name: unknown, argument: unknown): void {
  target.noteChange();
  if (target.profile.family === 'legacy') beforeOldStyleEvent(target, name);
  switch (name) {
    case 'drain':
      target.drains++;
      if (DRAIN.isWanted(target)) DRAIN.emit({ target });
      return;
    case 'resume':
      if (RESUME.isWanted(target)) RESUME.emit({ target });
      return;
    case 'finish':
      target.subject.note("'finish'");
      FINISH.emit({ target });
      target.sawFinish = true;
      return;
    case 'end':
      target.subject.note("'end'");
      END.emit({ target });
      target.sawEnd = true;
      return;
    case 'error':
      target.subject.note("'error'");
      target.sawError = true;
      return void ERROR.emit({ target, error: argument });
    case 'close':
      target.subject.note("'close'");
      failUnsettledWrites(target);
      CLOSE.emit({ target });
      target.sawClose = true;
      return target.noteClosed();
    case 'pipe':
      return notePipeEvent(argument, target.stream);
    case 'unpipe':
      return noteUnpipe(argument, target.stream);
    case 'socket':
      if (WRITE_RELEASE.isWanted(target)) WRITE_RELEASE.emit({ target });
  }
}
