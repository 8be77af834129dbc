import { packageAt } from '../../../report/blame/callers.js';
import { FunctionRef } from '../../../report/blame/function-ref.js';
import { userFrame } from '../../../report/blame/origin.js';
import type { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import { constructorsOf } from '../../core/made-at.js';
import { fieldOf, ownValue } from '../../core/reflect/fields.js';
import type { Method } from '../../core/reflect/method.js';
import type { Extent, Listening, SentRequest } from '../../core/resources/listeners.js';
import { NodeStream } from '../../core/resources/node-stream.js';
import type { Status, Waiter } from '../../core/resources/status.js';
import { stackToExplain } from '../../core/sampler.js';
import { Subject } from '../../core/subject.js';
import { type AnyStream, listenersOf } from '../emitters/emitter.js';
import { listeningsOf } from '../emitters/roles.js';
import { awaitsEarlyClose, awaitsError, waiterOn, waitsPastClose } from '../emitters/waiters.js';
import { ownExtentOf, requestOf } from './extent.js';
import { ClassicView } from './families/classic-view.js';
import { MinipassView } from './families/minipass-view.js';
import { OldStyleView } from './families/old-style-view.js';
import { OutgoingView } from './families/outgoing-view.js';
import { type Family, implementersMethod, type Profile } from './families/profile.js';
import { StreamxView } from './families/streamx-view.js';
import { PublicView } from './families/view.js';
import { nameBuiltin } from './names.js';
import { answeringRead } from './pending-call.js';
import { statusOf } from './status.js';

/** Functions, so that a family's view loads only when it is met. */
const VIEWS: Record<Family, () => new (stream: AnyStream, profile: Profile) => PublicView> = {
  classic: () => ClassicView,
  streamx: () => StreamxView,
  minipass: () => MinipassView,
  outgoing: () => OutgoingView,
  legacy: () => OldStyleView,
};

/** Node's HTTP/2 response extends only `Stream`, but has the properties of a Writable. */
function viewOf(stream: AnyStream, profile: Profile): PublicView {
  if (profile.family === 'legacy' && profile.builtin !== undefined) return new PublicView(stream);
  return new (VIEWS[profile.family]())(stream, profile);
}

/** Watches one Node stream. Only the stream itself keeps it alive. */
export class StreamMonitor extends NodeStream {
  declare readonly view: PublicView;
  readonly stream: AnyStream;
  readonly profile: Profile;

  /** `_write` and `_transform` as they were when last wrapped. Programs replace them on instances. */
  wrappedWrite: unknown = null;
  wrappedTransform: unknown = null;
  drains = 0;
  /** Its `end()` is running. */
  insideEnd = false;
  /** The first write that had a callback. */
  waitedAt: Stack | undefined = undefined;

  constructor(stream: AnyStream, profile: Profile, created: Stack | undefined) {
    super(
      new Subject(profile.name, created, created && constructorsOf(stream)),
      viewOf(stream, profile),
      profile.builtin,
    );
    this.stream = stream;
    this.profile = profile;
    if (profile.family === 'legacy' && this.view instanceof OldStyleView) this.view.events = this;
  }

  get isStdio(): boolean {
    return fieldOf(this.stream, '_isStdio') === true || fieldOf(this.stream, 'fd') === 0 || this.builtin === 'stdio';
  }

  get hidesDestroy(): boolean {
    return !this.view.isOldStyle && Object.hasOwn(this.stream, 'destroy');
  }

  get carriesHttp(): boolean {
    return this.builtin === 'socket' && this.stream._httpMessage != null;
  }

  implemented(name: string): Method | undefined {
    return implementersMethod(this.stream, this.profile, name);
  }

  /** Its library hands each chunk to a method such as `_write`. */
  get hasImplementer(): boolean {
    return this.profile.family === 'classic' || this.profile.family === 'streamx';
  }

  stackToExplain(): Stack | undefined {
    // Only Node is on the stacks of these.
    return this.builtin === 'incoming' || this.carriesHttp ? undefined : stackToExplain(this.profile, this.remote);
  }

  get awaitsError(): boolean {
    return awaitsError(this);
  }

  errorListeners(near: Stack | undefined): readonly FunctionRef[] {
    return this.listenings('error').map(({ listener }) => new FunctionRef(listener, near));
  }

  get awaitsEarlyClose(): boolean {
    return awaitsEarlyClose(this);
  }

  get isAccepted(): boolean {
    return this.builtin === 'socket' && this.stream.server != null;
  }

  get clientHasLeft(): boolean {
    const { builtin, stream } = this;
    // A client's request has no `req`.
    if (builtin === 'outgoing') return stream.req != null && !this.view.writeEnded;
    return builtin === 'http2' && stream.aborted === true && 'respond' in stream;
  }

  get outputName(): string | undefined {
    const { builtin, stream } = this;
    if (builtin === undefined || builtin === 'zlib' || stream.fd === 2) return undefined;
    if (builtin === 'stdio' && stream.fd !== 1) return undefined;
    return this.isStdio ? 'stdout' : builtin === 'file' ? 'a file' : 'a connection';
  }

  listeners(event: string): readonly object[] {
    return listenersOf(this.stream, event);
  }

  /** An event that the state does not bear out was emitted by hand, or the stream is in use again. It may come anew. */
  pastEvents(): string[] {
    const { view, stream } = this;
    const { ownsEvents } = view;
    const events: string[] = this.sawError ? ['error'] : [];
    const isOldStyle = this.profile.family === 'legacy' && this.builtin === undefined;
    if (isOldStyle && stream.readable !== false && stream.writable !== false) return events;
    if (this.sawEnd && (!ownsEvents || view.readEnded || !view.hasReadSide)) events.push('end');
    if (this.sawFinish && (!ownsEvents || view.finished || !view.hasWriteSide)) events.push('finish');
    if (this.sawClose && (!ownsEvents || view.destroyed)) events.push('close');
    return events;
  }

  listenings(event: string): Listening[] {
    return listeningsOf(this.stream, event);
  }

  get libraryPrototypes(): readonly object[] {
    return this.profile.library;
  }

  get family(): Family {
    return this.profile.family;
  }

  lacksEvent(event: string): boolean {
    const { readBase, writeBase, family } = this.profile;
    return (
      family !== 'legacy' && (event === 'end' ? readBase === undefined : event === 'finish' && writeBase === undefined)
    );
  }

  get owesDrain(): boolean {
    const state = this.stream._writableState as { needDrain?: boolean } | null | undefined;
    return (this.builtin === 'outgoing' ? fieldOf(this.stream, 'writableNeedDrain') : state?.needDrain) !== false;
  }

  get ownExtent(): Extent | undefined {
    return ownExtentOf(this);
  }

  get request(): SentRequest | undefined {
    return this.builtin === 'outgoing' ? requestOf(this.stream) : undefined;
  }

  waiter(): Waiter {
    return this.carriesHttp ? 'none' : waiterOn(this);
  }

  get waitsPastClose(): boolean {
    return waitsPastClose(this);
  }

  owns(other: object): boolean {
    const owned = other instanceof StreamMonitor ? other.stream : other;
    return Object.getOwnPropertyNames(this.stream).some((name) => ownValue(this.stream, name) === owned);
  }

  override update(): void {
    if (this.builtin !== undefined) nameBuiltin(this.subject, this.stream, this.builtin);
  }

  override fail(error: ContractError): boolean {
    const { destroy } = this.stream;
    if (this.view.destroyed || typeof destroy !== 'function') return false;
    Reflect.apply(destroy, this.stream, [error]);
    return true;
  }

  isOutstanding(): boolean {
    const { view } = this;
    if (view.destroyed) return this.pending('close') !== undefined;
    if (view.blocksWriter || view.owedEvent !== undefined) return true;
    if (this.remote) return view.corked;
    if (this.slots.some((slot) => slot?.pending) || answeringRead(this) !== undefined) return true;
    // Unread data may be why another stream of the same package is stuck.
    if (view.queuedReads > 0 && packageAt(userFrame(this.subject.created)) !== undefined) return true;
    return view.transparent && this.waiter() === 'awaited';
  }

  readStatus(): Status {
    return statusOf(this);
  }
}
