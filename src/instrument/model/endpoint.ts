import { FunctionRef } from '../../report/blame/function-ref.js';
import type { Stack } from '../../report/blame/stack.js';
import { INITIAL_MASK } from '../core/dispatcher.js';
import type { Connection } from '../core/events/monitors.js';
import { Monitor } from '../core/resources/monitor.js';
import { ResourceState } from '../core/resources/resource.js';
import { type Status, UNKNOWN } from '../core/resources/status.js';
import type { Subject } from '../core/subject.js';

/** Data goes from one endpoint to another. */
export interface Link {
  readonly from: Endpoint;
  readonly to: Endpoint;
  /**
   * - `pipe`, `tee`, `socket` (an HTTP message on its socket) and `adapter` (`toWeb`, `fromWeb`) carry all of the data.
   * - `write` and `read`: a method of one endpoint made such a call on the other.
   * - `relay`: other code passes the data on, and owes the end as well.
   */
  readonly kind: Connection | 'write' | 'read' | 'relay';
  readonly at: Stack | undefined;
  /** A pipe that is to end its destination, and does nothing about a failure. */
  readonly ends: boolean;
}

/**
 * A stream, a side of one, or a checked object: its last known status, and its links. A stuck stream is usually
 * garbage, so its endpoint outlives it.
 */
export class Endpoint {
  readonly subject: Subject;
  /** The model emits events about endpoints, and all of them are wanted. */
  readonly mask = INITIAL_MASK;
  status: Readonly<Status> = UNKNOWN;
  /** When it last made progress, in milliseconds. */
  since = 0;
  /** Watched only because it is linked to something that `checked()` was given. */
  bystander = false;
  /** Its object is gone, so its status is final. */
  collected = false;
  /** The registry will hear when its object is collected. */
  registered = false;
  /** The rules that have had their say on it. */
  reported: string[] | undefined = undefined;

  readonly inputs: Link[] = [];
  readonly outputs: Link[] = [];
  /** The last few `write` and `read` links that its own methods made. */
  readonly calls: Link[] = [];
  /** Where its data comes from, when passing on the end is left to other code. */
  relayLink: Link | undefined = undefined;
  /** The last pipe that let go of this source because its destination stopped. */
  droppedPipe: Link | undefined = undefined;
  /** Another endpoint's method writes or pushes to it. */
  written = false;
  /** Something that it does not know of refers to it, so its status must be kept up to date. */
  referenced = false;

  /** The program has taken its source away, and has neither written to it nor ended it since. */
  unpiped = false;
  /** Its error went to a promise, a `finished()` or a caller, so whoever waited has had an answer. */
  errorAwaited = false;
  /** If that is not certain, the listeners that got the error. Their code may show it. */
  errorListeners: readonly FunctionRef[] | undefined = undefined;
  /** As `errorAwaited`, for a 'close' that came before the end. */
  closeAwaited = false;
  /** Where the end was pushed while `destroyed` was set by hand, if no event has followed. */
  flaggedAt: Stack | undefined = undefined;
  /** Strong only until the end of the turn, because making a WeakRef costs more than most streams are worth. */
  #strong: Monitor | undefined;
  #weak: WeakRef<Monitor> | undefined = undefined;

  constructor(monitor: Monitor) {
    this.subject = monitor.subject;
    this.#strong = monitor;
  }

  /** Asking keeps the monitor, and its object, alive until the running task is over. */
  get monitor(): Monitor | undefined {
    return this.#strong ?? this.#weak?.deref();
  }

  get isLinked(): boolean {
    const links = this.inputs.length + this.outputs.length + this.calls.length;
    return links > 0 || this.referenced || this.relayLink !== undefined || this.droppedPipe !== undefined;
  }

  get links(): Link[] {
    return [...this.outputs, ...this.inputs, ...this.calls, this.relayLink, this.droppedPipe].filter(
      (link) => link !== undefined,
    );
  }

  /** This endpoint and those that its data flows on to, however far. */
  get downstream(): Endpoint[] {
    return this.reach(({ outputs }) => outputs.map(({ to }) => to));
  }

  /** This endpoint and those that its data comes from, however far. */
  get upstream(): Endpoint[] {
    return this.reach(({ inputs }) => inputs.map(({ from }) => from));
  }

  /** This endpoint, and all that `next` leads to from it, nearest first. */
  reach(next: (endpoint: Endpoint) => Endpoint[]): Endpoint[] {
    const found = new Set<Endpoint>([this]);
    for (const endpoint of found) for (const other of next(endpoint)) found.add(other);
    return [...found];
  }

  /** Stops keeping the object alive. One that is done needs no second look, and is let go altogether. */
  release(done: boolean): void {
    if (!done && this.#strong !== undefined) this.#weak = new WeakRef(this.#strong);
    this.#strong = undefined;
  }
}

/** A monitor has an endpoint only while it is linked or has something outstanding. */
export const endpoints = new ResourceState((monitor: Monitor) => new Endpoint(monitor));

export function endpointOf(monitor: Monitor | undefined): Endpoint | undefined {
  return monitor && endpoints.peek(monitor);
}
