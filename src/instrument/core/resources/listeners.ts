import type { Frame } from '../../../report/finding.js';
import { INITIAL_MASK, type Masked } from '../dispatcher.js';
import type { Subject } from '../subject.js';
import type { NodeStream } from './node-stream.js';

/**
 * Who added a listener, and what for. No name in the program's code has a part in it.
 *
 * The program, which includes its dependencies:
 * - `program`: a function of its own.
 * - `wrapped`: the same, through a replaced `on` that may have put a wrapper around it.
 * - `promise`: the `resolve` or `reject` of a promise, or a `wrapped` listener that the executor of a promise added.
 * - `once`: the listener of `events.once()`.
 *
 * Node or a base library:
 * - `finished`: for `finished()`, which `pipeline()` and `for await` call too.
 * - `pipe`, `readline`: to carry data on.
 * - `upkeep`: for the state of a socket, a duplex stream or a child process.
 * - `library`: for anything else. It is also the role of a wrapped listener that a busy process had no time to trace.
 */
export type ListenerRole =
  | 'program'
  | 'wrapped'
  | 'promise'
  | 'once'
  | 'finished'
  | 'pipe'
  | 'readline'
  | 'upkeep'
  | 'library';

/** A listener that an emitter has, or is being given. */
export interface Listening {
  event: string;
  /** As it is in the emitter's table, where `once()` puts a wrapper. */
  entry: object;
  /** The function that was given to `on()` or `once()`. */
  listener: (...args: never[]) => unknown;
  role: ListenerRole;
  /** Where it was added, if `listener` may be a wrapper, whose own place and shape then say nothing. */
  addedAt?: Frame | undefined;
}

/** Whether a call of the listener settles a promise of the program's. */
export function settlesPromise({ role }: Listening): boolean {
  return role === 'promise' || role === 'once';
}

export function isProgramsOwn(listening: Listening): boolean {
  return listening.role === 'program' || listening.role === 'wrapped' || settlesPromise(listening);
}

/** What the rules on listeners may ask of a stream, a `readline` interface or a child process. */
export interface Emitter extends Masked {
  /** For a finding. Nothing, if the emitter is not checked. */
  describe(): Subject | undefined;
  /** Which of 'end', 'finish', 'exit', 'close' and 'error' it has emitted. */
  pastEvents(): string[];
  listenings(event: string): Listening[];
}

export function hasListener(emitter: Emitter, { event, entry }: Pick<Listening, 'event' | 'entry'>): boolean {
  return emitter.listenings(event).some((one) => one.entry === entry);
}

/** How much data a source has: a fixed amount, an amount that is not known yet, or perhaps a feed with no end. */
export type Extent = 'fixed' | 'finite' | 'open';

/** An HTTP request that the program sends. */
export interface SentRequest {
  method: string;
  /** Its `Content-Length`, once the head is made. */
  length: number | undefined;
}

/** What the rules may ask of a `readline` interface. */
export abstract class LineReader implements Emitter {
  mask = INITIAL_MASK;
  readonly input: NodeStream | undefined;
  /** Its input had ended before it was made, so it will emit nothing, not even 'close'. */
  readonly inputWasSpent: boolean;
  /** How many lines it has emitted to nobody since it last had a listener. */
  droppedLines = 0;
  hadListener = false;

  constructor(input: NodeStream | undefined) {
    this.input = input;
    this.inputWasSpent = input?.sawEnd === true && input.family !== 'minipass';
  }

  abstract get closed(): boolean;
  abstract describe(): Subject;
  abstract listenings(event: string): Listening[];

  pastEvents(): string[] {
    return this.closed ? ['close'] : [];
  }
}
