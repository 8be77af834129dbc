import { Stack } from '../../../report/blame/stack.js';
import type { Extent, LineReader } from '../../core/resources/listeners.js';
import { Subject } from '../../core/subject.js';
import { ListenerPromises } from '../../rules/async-listener/pending.js';
import { hasListener } from '../emitters/listening.js';
import type { AnyStream } from '../emitters/emitter.js';
import type { StreamMonitor } from '../streams/monitor.js';

/** Watches one `readline` interface. */
export class ReadlineMonitor implements LineReader {
  readonly reader: AnyStream;
  readonly input: StreamMonitor | undefined;
  readonly inputWasSpent: boolean;
  readonly promises = new ListenerPromises('line');
  droppedLines = 0;
  hadListener = false;
  followsResults = false;
  /** Its iterator is being made, and adds the listeners. */
  startsLoop = false;
  readonly #subject = new Subject('readline.Interface', Stack.ifCheap());

  constructor(reader: AnyStream, input: StreamMonitor | undefined) {
    this.reader = reader;
    this.input = input;
    this.inputWasSpent = input?.sawEnd === true && input.profile.family !== 'minipass';
  }

  get closed(): boolean {
    return this.reader.closed === true;
  }

  get extent(): Extent {
    return this.input?.extent ?? 'open';
  }

  describe(): Subject {
    return this.#subject;
  }

  pastEvents(): string[] {
    return this.closed ? ['close'] : [];
  }

  hasListener(event: string, entry: object): boolean {
    return hasListener(this.reader, event, entry);
  }
}
