import { ATTACH_WATCH, type WriterWatch } from '../../../io/bufio/watch.js';
import { channel, INITIAL_MASK } from '../../core/dispatcher.js';
import type { WriterBuffer } from '../../core/events/bufio.js';
import type { CheckOptions } from '../../core/options/options.js';
import { stackToBlame } from '../../core/sampler.js';
import { Subject } from '../../core/subject.js';

const FILL = channel('bufio', 'buffer:fill');
const EMPTY = channel('bufio', 'buffer:empty');

/** Turns what a `bufio.Writer` says of its buffer into events. Only its writer refers to it. */
export class BufferWatch implements WriterWatch {
  readonly subject = new Subject('bufio.Writer', stackToBlame());
  readonly #buffer: WriterBuffer = { mask: INITIAL_MASK, subject: this.subject, bytes: 0, isFlushing: false };

  holds(bytes: number): void {
    const target = this.#buffer;
    const before = target.bytes;
    target.bytes = bytes;
    target.isFlushing = false;
    if (bytes > before) this.subject.note('write', bytes - before);
    if (before === 0 && bytes > 0) FILL.emit({ target, owner: this });
    else if (before > 0 && bytes === 0) EMPTY.emit({ target });
  }

  flushing(): void {
    this.#buffer.isFlushing = true;
    this.subject.note('flush', this.#buffer.bytes);
  }
}

/** Watches `target` if it is a `bufio.Writer`. It claims nothing, since the proxy has to check the calls as well. */
export function checkBufioWriter(target: object, options: CheckOptions): undefined {
  const attach: unknown = ATTACH_WATCH in target ? target[ATTACH_WATCH] : undefined;
  if (typeof attach !== 'function') return;
  (Reflect.apply(attach, target, [() => new BufferWatch()]) as BufferWatch).subject.apply(options);
}
