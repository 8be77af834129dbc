import { ATTACH_WATCH, type WriterWatch } from '../../../io/bufio/watch.js';
import { Stack } from '../../../report/blame/stack.js';
import { watchExit } from '../../setup/watch-exit.js';
import { fault } from '../../core/outbox.js';
import { Subject } from '../../core/subject.js';
import { type Buffered, noteEmptied, noteFilled } from '../../rules/unflushed/bufio.js';
import type { CheckOptions } from '../../core/options/options.js';

/** A writer that is filled and flushed over and over would use up the stacks that all subjects share. */
const FILLS_WITH_A_STACK = 8;

/** Only its writer refers to it, so the two are collected together. */
class Watch implements WriterWatch {
  readonly subject = new Subject('bufio.Writer', Stack.keep().detach());
  readonly #buffered: Buffered = { subject: this.subject, bytes: 0, flushing: false, writtenAt: undefined };
  #fills = 0;

  holds(bytes: number): void {
    const buffered = this.#buffered;
    const before = buffered.bytes;
    buffered.bytes = bytes;
    buffered.flushing = false;
    if (bytes > before) this.subject.note('write', bytes - before);
    try {
      if (before === 0 && bytes > 0) {
        buffered.writtenAt = this.#fills++ < FILLS_WITH_A_STACK ? Stack.ifCheap() : undefined;
        noteFilled(buffered, this);
      } else if (before > 0 && bytes === 0) {
        noteEmptied(buffered);
      }
    } catch (error) {
      fault(error);
    }
  }

  flushing(): void {
    this.#buffered.flushing = true;
    this.subject.note('flush', this.#buffered.bytes);
  }
}

/** The watch for a `bufio.Writer` that is being made. */
export function newWriterWatch(): WriterWatch {
  watchExit();
  return new Watch();
}

/** Watches `target` if it is a `bufio.Writer`. It claims nothing, since the proxy has to check the calls as well. */
export function checkBufioWriter(target: object, options: CheckOptions): undefined {
  const attach: unknown = ATTACH_WATCH in target ? target[ATTACH_WATCH] : undefined;
  if (typeof attach === 'function') (Reflect.apply(attach, target, [newWriterWatch]) as Watch).subject.apply(options);
}
