import type { Subject } from '../subject.js';

/** A listener that is being added. */
export interface Listening {
  event: string;
  /** As it is in the emitter's table, where `once()` puts a wrapper. */
  entry: object;
  /** The program's own function. */
  listener: (...args: never[]) => unknown;
  /** It is a promise's `resolve`, or comes from `events.once()`. */
  resolves: boolean;
}

/** What the rules on listeners may ask of a stream, a `readline` interface or a child process. */
export interface Emitter {
  /** For a finding. Nothing, if the emitter is not checked. */
  describe(): Subject | undefined;
  /** Which of 'end', 'finish', 'exit', 'close' and 'error' it has emitted. */
  pastEvents(): string[];
  hasListener(event: string, entry: object): boolean;
}

/** How much data a source has: a fixed amount, an amount that is not known yet, or perhaps a feed with no end. */
export type Extent = 'fixed' | 'finite' | 'open';

/** An HTTP request that the program sends. */
export interface SentRequest {
  method: string;
  /** Its `Content-Length`, once the head is made. */
  length: number | undefined;
}

/** A `readline` interface. */
export interface LineReader extends Emitter {
  /** How many lines it has emitted to nobody since it last had a listener. */
  readonly droppedLines: number;
  readonly hadListener: boolean;
  readonly closed: boolean;
  /** Its input had ended before it was made, so it will emit nothing, not even 'close'. */
  readonly inputWasSpent: boolean;
  readonly extent: Extent;
}
