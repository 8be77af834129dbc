import { guard } from '../../core/guard.js';
import { ownerOf } from '../../core/reflect/fields.js';
import type { Method } from '../../core/reflect/method.js';
import { overrideMethod, patchMethod } from '../../core/reflect/patch.js';
import { checkLineConsumer } from '../../rules/late-consumer/lines.js';
import { withdrawLatecomer } from '../../rules/late-consumer/streams.js';
import { checkLateListener } from '../../rules/missed-event/waits.js';
import { isPlumbing, listeningOf, ownWaiters } from '../emitters/listening.js';
import { emitForResults, expectPromises } from '../emitters/results.js';
import { type AnyStream, type Listener, listenersOf } from '../emitters/emitter.js';
import type { StreamMonitor } from '../streams/monitor.js';
import { monitorOf } from '../streams/monitor-slot.js';
import { ReadlineMonitor } from './monitor.js';

const monitors = new WeakMap<object, ReadlineMonitor>();
const readers = new WeakMap<object, WeakRef<AnyStream>>();

/** The latest interface that was made for a stream. */
export function readerOf(input: StreamMonitor): AnyStream | undefined {
  return readers.get(input)?.deref();
}

const beforeClose = guard((monitor: ReadlineMonitor) => {
  // A program that calls `close()` itself knows what it is in the middle of.
  if (monitor.input?.sawEnd) monitor.promises.checkEnd(monitor, 'close', ownWaiters(monitor.reader, 'close'));
});

function hookEmit(parent: { emit: Method }): Method {
  return function (...args) {
    const monitor = monitors.get(this as object);
    if (monitor !== undefined && args[0] === 'close') beforeClose(monitor);
    if (monitor === undefined || args[0] !== 'line') return Reflect.apply(parent.emit, this, args);
    const follows = monitor.followsResults;
    monitor.followsResults = false;
    const heard = follows
      ? emitForResults(monitor.reader, () => monitor.promises, parent.emit, ...args)
      : Reflect.apply(parent.emit, this, args);
    monitor.followsResults ||= monitor.promises.isInUse;
    // What is typed while no question is open is not meant for the next one.
    if (heard === false && monitor.reader.terminal !== true) monitor.droppedLines++;
    return heard;
  };
}

function isHeard({ reader }: ReadlineMonitor): boolean {
  return listenersOf(reader, 'line').length > 0;
}

function beforeConsumer(monitor: ReadlineMonitor, kind: 'loop' | 'listener' | 'question'): void {
  if (kind === 'loop' || !isHeard(monitor)) checkLineConsumer(monitor, kind);
  monitor.hadListener = true;
  monitor.droppedLines = 0;
}

const beforeQuestion = guard((reader: unknown) => {
  const monitor = monitors.get(reader as object);
  // Node itself refuses a question after the close.
  if (monitor !== undefined && !monitor.closed) beforeConsumer(monitor, 'question');
});

function hookQuestion(question: Method): Method {
  return function (...args) {
    beforeQuestion(this);
    return Reflect.apply(question, this, args);
  };
}

function hookIterator(iterate: Method): Method {
  return function (...args) {
    const monitor = monitors.get(this as object);
    if (monitor === undefined) return Reflect.apply(iterate, this, args);
    monitor.startsLoop = true;
    try {
      return Reflect.apply(iterate, this, args);
    } finally {
      monitor.startsLoop = false;
    }
  };
}

function watch(reader: AnyStream): void {
  const base = ownerOf(reader, Symbol.asyncIterator);
  if (base === undefined) return;
  if (!Object.hasOwn(base, 'emit')) overrideMethod(base, 'emit', hookEmit, true);
  patchMethod(ownerOf(reader, 'question') ?? base, 'question', hookQuestion);
  patchMethod(base, Symbol.asyncIterator, hookIterator);
  const input = monitorOf(reader.input);
  monitors.set(reader, new ReadlineMonitor(reader, input));
  if (input !== undefined) readers.set(input, new WeakRef(reader));
  // The line to fix is the one that waits for the lines.
  if (input?.sawEnd) withdrawLatecomer(input);
}

/** A listener is being added to an interface. The first comes from its constructor, which listens for 'close'. */
export function beforeReadlineListener(reader: AnyStream, event: string, entry: Listener): void {
  const monitor = monitors.get(reader);
  if (monitor === undefined) return watch(reader);
  const listening = listeningOf(event, entry);
  if (event === 'line') {
    beforeConsumer(monitor, monitor.startsLoop ? 'loop' : 'listener');
    expectPromises(() => monitor.promises, listening);
    monitor.followsResults = true;
  } else if (event === 'close' && monitor.closed && !monitor.startsLoop && !isPlumbing(listening.listener)) {
    checkLateListener(monitor, listening);
  }
}
