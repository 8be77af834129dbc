import { FunctionRef } from '../../../report/blame/function-ref.js';
import { Stack } from '../../../report/blame/stack.js';
import type { Method } from '../reflect/method.js';
import type { Subject } from '../subject.js';
import type { Emitter, Extent, Listening, SentRequest } from './listeners.js';
import { Monitor } from './monitor.js';
import { type Implementation, Operation, SLOTS } from './operation.js';
import type { Waiter } from './status.js';
import type { StreamView } from './stream-view.js';

/** Which of Node's own classes a stream is built on. `incoming` and `outgoing` are HTTP messages. */
export type Builtin = 'socket' | 'incoming' | 'outgoing' | 'http2' | 'file' | 'zlib' | 'stdio';

/** Its other end is a peer, who may hang up at any time. */
export function isRemote(builtin: Builtin | undefined): boolean {
  return builtin !== undefined && builtin !== 'file' && builtin !== 'zlib';
}

const NO_SLOTS: (Operation | undefined)[] = Object.keys(SLOTS).map(() => undefined);

/** What the rules may ask of a live Node stream, of any library. Only the streams dialect changes it. */
export abstract class NodeStream extends Monitor implements Emitter {
  readonly kind = 'stream';
  /** The program's own object, for hooks. The model and the rules ask `view`. */
  abstract readonly stream: Record<string, unknown>;
  readonly view: StreamView;
  /** Node's own code makes the chunks of such a stream, each in memory that nobody else has. */
  readonly builtin: Builtin | undefined;
  readonly remote: boolean;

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
  /** The chunk of the `write()` or `end()` that is running, until the implementer gets it. */
  incoming: unknown = undefined;
  chunksWritten = 0;
  sizeWritten = 0;
  pushes = 0;
  destroyCalled = false;
  endedAt: Stack | undefined = undefined;
  pushEndedAt: Stack | undefined = undefined;
  destroyedAt: Stack | undefined = undefined;

  // Its events.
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

  override get completesByItself(): boolean {
    return this.remote;
  }

  listenerCount(event: string): number {
    return this.listeners(event).length;
  }

  describe(): Subject | undefined {
    this.update();
    return this.bystander ? undefined : this.subject;
  }

  abstract pastEvents(): string[];
  abstract listenings(event: string): Listening[];
  /** Those prototypes of its class that belong to its stream library. */
  abstract get libraryPrototypes(): readonly object[];
  /** Which library's kind of stream it is. */
  abstract get family(): 'classic' | 'streamx' | 'minipass' | 'outgoing' | 'legacy';
  /** It is a socket that carries an HTTP message, so its calls and its listeners are Node's own. */
  abstract get carriesHttp(): boolean;
  /** 'end' if it is only written, and 'finish' if it is only read. */
  abstract lacksEvent(event: string): boolean;
  /** `write()` has returned false since the last 'drain', or the library does not say. */
  abstract get owesDrain(): boolean;
  /** Nothing, where that depends on what is piped into it. `extentOf` in the model follows the pipes. */
  abstract get ownExtent(): Extent | undefined;
  abstract get request(): SentRequest | undefined;
  /** The stream's method of this name, unless it is the library's or one of Node's own. */
  abstract implemented(name: string): Method | undefined;
  /** The stack of the call that is running, where it could help to explain a later finding and the process is not busy. */
  abstract stackToExplain(): Stack | undefined;

  /** An 'error' now would end somebody's wait. */
  abstract get awaitsError(): boolean;

  abstract errorListeners(near: Stack | undefined): readonly FunctionRef[];

  /** It has not reached its end, and a 'close' now would end somebody's wait. */
  abstract get awaitsEarlyClose(): boolean;

  /** It is a socket that a server has accepted. */
  abstract get isAccepted(): boolean;

  /** It is a server's response that has lost its connection before its end. */
  abstract get clientHasLeft(): boolean;

  /** Where what is written to one of Node's own streams goes, in a message's words. Nothing for stderr, which is a log. */
  abstract get outputName(): string | undefined;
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
