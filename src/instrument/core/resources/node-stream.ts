import { Stack } from '../../../report/blame/stack.js';
import { StackBudget } from '../../../report/blame/stack-budget.js';
import type { Subject } from '../subject.js';
import type { Method } from '../reflect/method.js';
import { Monitor } from '../../model/endpoint.js';
import type { Emitter, Extent, SentRequest } from './listeners.js';
import { type Implementation, Operation, SLOTS } from './operation.js';
import type { Waiter } from './status.js';
import type { StreamView } from './stream-view.js';

/** Which of Node's own classes a stream is built on. `incoming` and `outgoing` are HTTP messages. */
export type Builtin = 'socket' | 'incoming' | 'outgoing' | 'http2' | 'file' | 'zlib' | 'stdio';

/** A busy server makes the same few calls without end, and must not use up the stacks of everything else. */
export const NETWORK_STACKS = new StackBudget(400, 20);

/** Its other end is a peer, who may hang up at any time. */
export function isRemote(builtin: Builtin | undefined): boolean {
  return builtin !== undefined && builtin !== 'file' && builtin !== 'zlib';
}

/** A stack that would help to explain a later finding about a stream of this kind. */
export function stackFor(builtin: Builtin | undefined): Stack | undefined {
  // Only the HTTP parser is on the stacks of an incoming message.
  return builtin === 'incoming' ? undefined : Stack.ifCheap(isRemote(builtin) ? NETWORK_STACKS : undefined);
}

const NO_RULE_STATES: unknown[] = [];
const NO_SLOTS: (Operation | undefined)[] = Object.keys(SLOTS).map(() => undefined);

/** What the rules may ask of a live Node stream, of any library. Only the streams dialect changes it. */
export abstract class NodeStream extends Monitor implements Emitter {
  readonly view: StreamView;
  /** Node's own code makes the chunks of such a stream, each in memory that nobody else has. */
  readonly builtin: Builtin | undefined;
  readonly remote: boolean;
  /** For `RuleState` alone. */
  ruleStates = NO_RULE_STATES;

  // The implementer's calls.
  slots = NO_SLOTS;
  operations = 0;
  /** The operation that was last given a chunk. */
  taking: Operation | undefined = undefined;
  /** How many objects had been made when this one took its first chunk. */
  madeBeforeFirstWrite = 0;

  // Its users' calls.
  /** A pending write, or `end()`, was given a callback. */
  callbackWaits = false;
  /** These three leave out what went by the fast lane. */
  chunksWritten = 0;
  sizeWritten = 0;
  pushes = 0;
  destroyCalled = false;
  endedAt: Stack | undefined = undefined;
  pushEndedAt: Stack | undefined = undefined;
  destroyedAt: Stack | undefined = undefined;

  // Its events.
  /** The chunk that it is emitting goes to one pipe, and nobody else has had it. */
  pipesAlone = false;
  dataEvents = 0;
  /** How many chunks it has emitted with nobody to take them. */
  droppedChunks = 0;
  /** An object counts as 1. */
  firstChunkSize = 1;
  /** It has had a pipe, a 'data' listener or a loop, which take all that comes. */
  hadConsumer = false;
  sawEnd = false;
  sawFinish = false;
  sawClose = false;
  sawError = false;

  constructor(subject: Subject, view: StreamView, builtin: Builtin | undefined) {
    super(subject);
    this.view = view;
    this.builtin = builtin;
    this.remote = isRemote(builtin);
  }

  /** Most network streams never have any, and their events then need tell no rule. */
  get hasRuleState(): boolean {
    return this.ruleStates !== NO_RULE_STATES;
  }

  /** The latest call in the slot of this method. */
  operationFor(implementation: Implementation): Operation {
    if (this.slots === NO_SLOTS) this.slots = [...NO_SLOTS];
    return (this.slots[SLOTS[implementation.role]] ??= new Operation(implementation));
  }

  /** The call in a slot that has not called back yet. */
  pending(slot: keyof typeof SLOTS): Operation | undefined {
    const operation = this.slots[SLOTS[slot]];
    return operation?.pending === true ? operation : undefined;
  }

  listenerCount(event: string): number {
    return this.listeners(event).length;
  }

  describe(): Subject | undefined {
    this.update();
    return this.bystander ? undefined : this.subject;
  }

  abstract pastEvents(): string[];
  abstract hasListener(event: string, entry: object): boolean;
  /** 'end' if it is only written, and 'finish' if it is only read. */
  abstract lacksEvent(event: string): boolean;
  /** `write()` has returned false since the last 'drain', or the library does not say. */
  abstract get owesDrain(): boolean;
  abstract get extent(): Extent;
  abstract get request(): SentRequest | undefined;
  /** The stream's method of this name, unless it is the library's or one of Node's own. */
  abstract implemented(name: string): Method | undefined;
  /** The stack of the call that is running, if it could help to explain a later finding and is worth its cost. */
  abstract stackOfCall(): Stack | undefined;
  abstract listeners(event: string): readonly object[];
  abstract waiter(): Waiter;
  /** Those who await it take a 'close' after the last push for a good end, and let the rest flow. */
  abstract get waitsPastClose(): boolean;
  /** Whether `other`, a stream or a callback, is the value of one of the stream's own properties. */
  abstract owns(other: object): boolean;
  abstract get isStdio(): boolean;
  /** Somebody replaced `destroy` on the instance, where a call of it goes unseen. */
  abstract get hidesDestroy(): boolean;
}

let ruleStates = 0;

/** One rule's own state for each stream, made on first use. It is quicker than a WeakMap, and dies with the stream. */
export class RuleState<State> {
  readonly #index = ruleStates++;
  readonly #make: (stream: NodeStream) => State;

  constructor(make: (stream: NodeStream) => State) {
    this.#make = make;
  }

  peek({ ruleStates: states }: NodeStream): State | undefined {
    return this.#index < states.length ? (states[this.#index] as State | undefined) : undefined;
  }

  of(stream: NodeStream): State {
    return this.peek(stream) ?? this.#add(stream);
  }

  #add(stream: NodeStream): State {
    if (stream.ruleStates === NO_RULE_STATES) stream.ruleStates = [];
    const states = stream.ruleStates;
    while (states.length <= this.#index) states.push(undefined);
    return (states[this.#index] = this.#make(stream));
  }
}
