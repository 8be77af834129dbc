import { Resource } from '../resources/resource.js';

/** What every event about a resource may have. An event's own type adds what only its topic knows. */
export interface ResourceEvent<Target extends Resource> {
  readonly target: Target;
  /** Joins a call to its return and its settling. It comes from `nextCallId()`. */
  readonly id?: number;
  /** In bytes. A hook may leave it out where it is the size of `data`. Top-level handlers always get it. */
  readonly size?: number | undefined;
  /** Where in the file or object, for a call that does not use the cursor. */
  readonly position?: number | undefined;
  readonly data?: unknown;
  readonly result?: unknown;
  readonly error?: unknown;
  /** Node makes this call to carry out another that has an event of its own. Users' rules do not get it. */
  readonly byNode?: boolean;
}

/**
 * The events that mean the same in every dialect. A name is an operation and a phase: `call` before the program's call is
 * made, `return` when that has returned, and `settle` when its outcome is known. Users' rules get these.
 */
export interface CommonEvents<Target extends Resource> {
  /** The resource has been made or opened, or is checked from now on. */
  'open:settle': ResourceEvent<Target>;
  /** The program asks for data. A Node stream has no such call. */
  'read:call': ResourceEvent<Target>;
  /** Data is about to reach the program, or a read has failed. For a Node stream, this is 'data'. */
  'read:settle': ResourceEvent<Target>;
  'write:call': ResourceEvent<Target>;
  'write:settle': ResourceEvent<Target>;
  /** The program says that it is done, with `close()` or a stream's `end()`. */
  'close:call': ResourceEvent<Target>;
  /** The resource is closed. For a Node stream, this is 'close'. */
  'close:settle': ResourceEvent<Target>;
}
