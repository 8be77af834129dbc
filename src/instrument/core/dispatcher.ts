import { ContractError } from '../../report/contract-error.js';
import type { Topic, Topics } from './events/topics.js';
import { guard } from './guard.js';
import { fault } from './outbox.js';

// The seam. Hooks emit events on channels, and the model, the rules and stress subscribe to them.

/** The bit of handlers that want their event for every resource. */
const ALWAYS = 1;
const BITS = 30;
/** The bits from here up belong to interests that start switched on. */
const FIRST_BIT_ON = 20;

/** The mask of a new resource. */
export const INITIAL_MASK = ALWAYS | (2 ** BITS - 2 ** FIRST_BIT_ON);

/** What an event is about. A bit of its mask is set while somebody wants the events that go with that bit. */
export interface Masked {
  mask: number;
}

/** The target of an event that is about no one resource. */
export const THREAD: Masked = { mask: ALWAYS };

type Handler<Event> = (event: Event) => unknown;

interface Gated<Event> {
  handler: Handler<Event>;
  bit: number;
}

interface Subscription<Event> extends Gated<Event> {
  onFault: (error: unknown) => void;
}

/** Handlers for some of a topic's events, by the event's name. */
export type Handlers<T extends Topic> = {
  [Name in keyof Topics[T]]?: Handler<Topics[T][Name]> | Gated<Topics[T][Name]>;
};

const nextBit = { off: 1, on: FIRST_BIT_ON };

/** Lets a subscriber switch some of its handlers on and off for each resource. A handler that is off costs nothing. */
export class Interest {
  readonly #bit: number;

  constructor(start: 'on' | 'off') {
    const index = nextBit[start]++;
    if (index >= (start === 'on' ? BITS : FIRST_BIT_ON)) throw new Error('The mask has no bit left for an interest.');
    this.#bit = 2 ** index;
  }

  /** The handler is called only for the resources for which this interest is on. */
  gate<Event>(handler: Handler<Event>): Gated<Event> {
    return { handler, bit: this.#bit };
  }

  isOn(target: Masked): boolean {
    return (target.mask & this.#bit) !== 0;
  }

  turnOn(target: Masked): void {
    target.mask |= this.#bit;
  }

  turnOff(target: Masked): void {
    target.mask &= ~this.#bit;
  }
}

let raised: ContractError | undefined;

/** In `throw` mode: has the `emit` that is running return `error`, for its hook to raise in the program. */
export function raise(error: ContractError | undefined): void {
  raised ??= error;
}

/** One event of one topic, such as 'write:call' of streams. */
export class Channel<Event extends { target: Masked }> {
  /** The bits of its subscriptions. All are set until its topic has been prepared. */
  #mask = -1;
  #subscriptions: readonly Subscription<Event>[] = [];
  #install: (() => void) | undefined = undefined;
  readonly #topic: Topic;

  constructor(topic: Topic) {
    this.#topic = topic;
    if (prepared.has(topic)) this.#mask = 0;
  }

  get mask(): number {
    return this.#mask;
  }

  /** The one fast path. A hook asks before it builds an event that is frequent or costly. */
  isWanted(target: Masked): boolean {
    return (this.#mask & target.mask) !== 0;
  }

  /** Calls the handlers that want the event. It never throws. In `throw` mode it may return an error to raise. */
  emit(event: Event): ContractError | undefined {
    if (this.#mask === -1) prepare(this.#topic);
    const { target } = event;
    const subscriptions = this.#subscriptions;
    const outer = raised;
    raised = undefined;
    for (let index = 0; index < subscriptions.length; index++) {
      const subscription = subscriptions[index] as Subscription<Event>;
      if ((subscription.bit & target.mask) === 0) continue;
      try {
        subscription.handler(event);
      } catch (error) {
        subscription.onFault(error);
      }
    }
    const error = raised;
    raised = outer;
    return error;
  }

  /** For a hook that is too costly to have in place for nobody: `install` runs once, when the event has a subscriber. */
  whenWanted(install: () => void): void {
    this.#install = install;
    this.change((all) => all);
  }

  /** For this file alone. The list is replaced, so an `emit` that is running is not disturbed. */
  change(edit: (all: readonly Subscription<Event>[]) => readonly Subscription<Event>[]): void {
    this.#subscriptions = edit(this.#subscriptions);
    if (prepared.has(this.#topic)) this.#mask = this.#subscriptions.reduce((mask, { bit }) => mask | bit, 0);
    for (const group of groups) group.update();
    const install = this.#subscriptions.length > 0 ? this.#install : undefined;
    if (install === undefined) return;
    this.#install = undefined;
    guard(install)();
  }
}

type AnyEvent = { target: Masked };

const groups: AnyOf[] = [];

/** Several channels, so that a hook on a hot path can learn with one question that nobody wants any of its events. */
export class AnyOf {
  #mask = -1;
  readonly #channels: readonly { readonly mask: number }[];

  constructor(...members: { readonly mask: number }[]) {
    this.#channels = members;
    groups.push(this);
    this.update();
  }

  isWanted(target: Masked): boolean {
    return (this.#mask & target.mask) !== 0;
  }

  /** For this file alone. */
  update(): void {
    this.#mask = this.#channels.reduce((all, { mask }) => all | mask, 0);
  }
}

const channels = new Map<string, Channel<AnyEvent>>();
const prepared = new Set<Topic>();
let subscribeAll: ((topic: Topic) => void) | undefined;

/** `subscriber` is called before a topic's first event, so that a process loads only the checks that it needs. */
export function beforeFirstEvent(subscriber: (topic: Topic) => void): void {
  subscribeAll = subscriber;
}

function prepare(topic: Topic): void {
  if (prepared.has(topic)) return;
  prepared.add(topic);
  if (subscribeAll !== undefined) guard(subscribeAll)(topic);
  for (const one of channels.values()) one.change((all) => all);
}

function channelNamed(topic: Topic, name: string): Channel<AnyEvent> {
  const key = `${topic} ${name}`;
  let found = channels.get(key);
  if (found === undefined) channels.set(key, (found = new Channel(topic)));
  return found;
}

export function channel<T extends Topic, Name extends keyof Topics[T] & string>(
  topic: T,
  name: Name,
): Channel<Topics[T][Name] & AnyEvent> {
  return channelNamed(topic, name) as unknown as Channel<Topics[T][Name] & AnyEvent>;
}

/** Handlers are called in the order in which they subscribed. Returns the function that takes these off again. */
export function subscribe<T extends Topic>(
  topic: T,
  handlers: Handlers<T>,
  onFault: (error: unknown) => void = fault,
): () => void {
  const added = Object.entries(handlers as Record<string, Handler<AnyEvent> | Gated<AnyEvent>>).map(([name, given]) => {
    const { handler, bit } = typeof given === 'function' ? { handler: given, bit: ALWAYS } : given;
    return { to: channelNamed(topic, name), subscription: { handler, bit, onFault } };
  });
  for (const { to, subscription } of added) to.change((all) => [...all, subscription]);
  return () => {
    for (const { to, subscription } of added) to.change((all) => all.filter((one) => one !== subscription));
  };
}
