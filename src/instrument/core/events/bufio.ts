import type { Masked } from '../dispatcher.js';
import { Subject } from '../subject.js';

/** What a `bufio.Writer` holds. It does not refer to the writer, so it is still there when that was collected. */
export interface WriterBuffer extends Masked {
  readonly subject: Subject;
  bytes: number;
  /** The bytes have been handed on, and the answer has yet to come. */
  isFlushing: boolean;
}

/** The events of a `bufio.Writer`. Its calls are those of an object, once it has been given to `checked()`. */
export interface BufioEvents {
  /** The buffer is no longer empty. `owner` is garbage-collected together with the writer. */
  'buffer:fill': { target: WriterBuffer; owner: object };
  /** It no longer holds anything that a flush could save. */
  'buffer:empty': { target: WriterBuffer };
}
