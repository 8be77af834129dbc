import { channel } from '../../core/dispatcher.js';
import { guard } from '../../core/guard.js';
import { ownerOf } from '../../core/reflect/fields.js';
import type { Method } from '../../core/reflect/method.js';
import { overrideMethod, patchMethod } from '../../core/reflect/patch.js';
import { LineReader, type Listening } from '../../core/resources/listeners.js';
import { streamOf } from '../../core/resources/stream-slot.js';
import { stackToBlame } from '../../core/sampler.js';
import { Subject } from '../../core/subject.js';
import { type AnyStream, listenersOf } from '../emitters/emitter.js';
import { emitForResults } from '../emitters/results.js';
import { listeningsOf } from '../emitters/roles.js';

const OPEN = channel('listener', 'lines:open');
const READ = channel('listener', 'lines:read');
const CLOSE = channel('listener', 'lines:close');
const RETURN = channel('listener', 'listen:return');

/** Watches one `readline` interface. */
class ReadlineMonitor extends LineReader {
  readonly reader: AnyStream;
  /** Its iterator is being made, and adds the listeners. */
  startsLoop = false;
  readonly #subject = new Subject('readline.Interface', stackToBlame());

  constructor(reader: AnyStream) {
    super(streamOf(reader.input));
    this.reader = reader;
  }

  get closed(): boolean {
    return this.reader.closed === true;
  }

  describe(): Subject {
    return this.#subject;
  }

  listenings(event: string): Listening[] {
    return listeningsOf(this.reader, event);
  }
}

const monitors = new WeakMap<object, ReadlineMonitor>();

function hookEmit(parent: { emit: Method }): Method {
  return function (...args) {
    const target = monitors.get(this as object);
    if (target !== undefined && args[0] === 'close') CLOSE.emit({ target });
    if (target === undefined || args[0] !== 'line') return Reflect.apply(parent.emit, this, args);
    const heard = RETURN.isWanted(target)
      ? emitForResults(target, target.reader, parent.emit, args)
      : Reflect.apply(parent.emit, this, args);
    // What is typed while no question is open is not meant for the next one.
    if (heard === false && target.reader.terminal !== true) target.droppedLines++;
    return heard;
  };
}

function beforeConsumer(target: ReadlineMonitor, by: 'loop' | 'listener' | 'question'): void {
  if (by === 'loop' || listenersOf(target.reader, 'line').length === 0) READ.emit({ target, by });
  target.hadListener = true;
  target.droppedLines = 0;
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

function watch(reader: AnyStream): ReadlineMonitor | undefined {
  const base = ownerOf(reader, Symbol.asyncIterator);
  if (base === undefined) return undefined;
  if (!Object.hasOwn(base, 'emit')) overrideMethod(base, 'emit', hookEmit, true);
  patchMethod(ownerOf(reader, 'question') ?? base, 'question', hookQuestion);
  patchMethod(base, Symbol.asyncIterator, hookIterator);
  const target = new ReadlineMonitor(reader);
  monitors.set(reader, target);
  OPEN.emit({ target });
  return target;
}

/** A listener for `event` is being added to an interface. */
export function findLineReader(reader: AnyStream, event: string): LineReader | undefined {
  const monitor = monitors.get(reader);
  if (monitor === undefined) return watch(reader);
  if (event === 'line') beforeConsumer(monitor, monitor.startsLoop ? 'loop' : 'listener');
  return monitor;
}
