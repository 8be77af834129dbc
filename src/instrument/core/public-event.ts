import { Stack } from '../../report/blame/stack.js';
import type { IoEvent, IoTarget } from '../../report/plugin-types.js';
import { Resource } from './resources/resource.js';

/** What the checker knows of an event's call, and a rule cannot see. */
export interface EventOrigin {
  readonly resource: Resource;
  /** Where the program made the call, once that has been asked. `null` if the event has no call of the program's. */
  stack: Stack | null | undefined;
  /** A plugin made the call, so the event is for no rule. */
  isOfPlugin: boolean;
  /** Set while a handler runs. These wait for it to return, so that its frames are not on the stack that is blamed. */
  reports: (() => void)[] | undefined;
}

/** An event as a handler at a rule's top level gets it. */
export class PublicEvent implements IoEvent {
  readonly op: IoEvent['op'];
  readonly phase: IoEvent['phase'];
  readonly id: number;
  readonly parent: number | undefined;
  readonly target: IoTarget;
  readonly size: number | undefined;
  readonly position: number | undefined;
  readonly data: unknown;
  readonly result: unknown;
  readonly error: unknown;
  readonly #origin: EventOrigin;

  constructor(fields: IoEvent, origin: EventOrigin) {
    this.op = fields.op;
    this.phase = fields.phase;
    this.id = fields.id;
    this.parent = fields.parent;
    this.target = fields.target;
    this.size = fields.size;
    this.position = fields.position;
    this.data = fields.data;
    this.result = fields.result;
    this.error = fields.error;
    this.#origin = origin;
    // Every rule gets this one object.
    Object.freeze(this);
  }

  static originOf(event: unknown): EventOrigin {
    if (typeof event === 'object' && event !== null && #origin in event) return event.#origin;
    throw new TypeError('context.report() needs the event itself that a handler was given.');
  }
}
