import type { Stack } from '../../../report/blame/stack.js';
import type { Subject } from '../../output/subject.js';
import type { Violation } from '../../output/violation.js';
import type { MethodRef } from './method-ref.js';

/** What is wrong with a stream if nothing more happens. It keeps no stream alive. */
export interface Stall {
  subject: Subject;
  /** Where the calls that wait on the stream were made. A method that made one of them is a victim. */
  waiters: readonly Stack[];
  /** Missing when the stream is idle, or waits on another. */
  violation?: Violation;
  /** The method of the source, sink or transformer that is at fault. */
  method?: MethodRef;
  /** It may be waiting on any other stream, in a way that no stack shows. */
  opaque?: boolean;
}

/** A monitor, as the judge of stalls sees it. */
export interface Stallable {
  stall(): Stall | undefined;
}
