import type { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import type { QueueGrowth } from '../../rules/backpressure-ignored/queue-growth.js';
import { Subject } from '../../output/subject.js';
import { report, type Violation } from '../../output/violation.js';
import type { HeldWrite } from './buffers/held-write.js';
import type { HeldQueue } from './buffers/held-queue.js';
import type { HeldReads } from './buffers/held-reads.js';
import { ClassicView } from './families/classic-view.js';
import { MinipassView } from './families/minipass-view.js';
import type { Family, Profile } from './families/profile.js';
import { StreamxView } from './families/streamx-view.js';
import { type AnyStream, StreamView } from './families/view.js';
import type { Standing } from './late/standing.js';
import { MonitorSlot } from './monitor-slot.js';
import { type Operation, SLOTS } from './operation.js';

const VIEWS: Record<Family, new (stream: AnyStream) => StreamView> = {
  classic: ClassicView,
  streamx: StreamxView,
  minipass: MinipassView,
  outgoing: StreamView,
  legacy: StreamView,
};

let monitors = 0;

/** All that is known about one stream. Only the stream itself keeps its monitor alive. */
export class Monitor {
  /** Higher for streams that were made later. */
  readonly id = ++monitors;
  readonly stream: AnyStream;
  readonly profile: Profile;
  readonly view: StreamView;
  readonly subject: Subject;
  readonly remote: boolean;
  /** Node's own code makes its chunks, each in memory that nobody else has. */
  readonly makesFreshChunks: boolean;
  /** Watched only because it is piped to or from a stream that `checked()` was given. */
  bystander = false;

  // The implementer's side.
  readonly slots: (Operation | undefined)[] = [undefined, undefined, undefined, undefined, undefined];
  operations = 0;
  lastWasAsync = true;
  /** `_write` and `_transform` as they were when last wrapped. Programs replace them on instances. */
  armedWrite: unknown = null;
  armedTransform: unknown = null;
  /** How many streams had been made when this one took its first write. */
  firstWriteAt = 0;

  // Chunks.
  /** The chunk of the `write()` that is running, until the implementer gets it. */
  incoming: Uint8Array | undefined = undefined;
  heldWrites: HeldQueue | undefined = undefined;
  heldReads: HeldReads | undefined = undefined;
  /** The operation that was last given a chunk. */
  taking: Operation | undefined = undefined;
  /** The chunk that it is emitting goes to one pipe, and nobody else has had it. */
  pipesAlone = false;
  /** The newest chunk that was written here, and the newest from here that a pending write holds. */
  lastWritten: HeldWrite | undefined = undefined;
  lastProduced: HeldWrite | undefined = undefined;
  heldCount = 0;
  /** The latest stack of a call whose chunk had to be held. */
  heldAt: Stack | undefined = undefined;
  /** How much has ever been put in the read queue, in its own unit. */
  everQueued = 0;
  writes = 0;
  pushes = 0;
  dataEvents = 0;
  writeGrowth: QueueGrowth | undefined = undefined;
  readGrowth: QueueGrowth | undefined = undefined;
  /** A pending write, or `end()`, was given a callback. */
  callbackWaits = false;

  // The fast lane.
  routineWrites = false;
  /** One of Node's own streams, which need not be watched while it takes chunks that another of them made. */
  routineRelay = false;
  routinePushes = false;
  routineData = false;
  /** Calls that went by the fast lane and are not yet on the timeline. */
  routineCalls = 0;
  /** A routine `write()` is on its way to the implementer. */
  inRoutineWrite = false;

  // Lifecycle.
  endedAt: Stack | undefined = undefined;
  pushEndedAt: Stack | undefined = undefined;
  destroyedAt: Stack | undefined = undefined;
  corkedAt: Stack | undefined = undefined;
  /** Where data or the end was pushed while `destroyed` was set by hand. */
  pushedWhileFlaggedAt: Stack | undefined = undefined;
  endEmittedByHandAt: Stack | undefined = undefined;
  closeEmittedByHandAt: Stack | undefined = undefined;
  destroyCalled = false;
  /** A refused `end(chunk)` is running. */
  insideEnd = false;
  sawEnd = false;
  sawFinish = false;
  sawClose = false;
  sawError = false;
  errorAwaited = false;

  // Judging later.
  standing: Standing | undefined = undefined;
  /** Where its implementer first wrote to another stream. */
  fedAt: Stack | undefined = undefined;
  /** Its first chunk has come, which tells who supplies it. */
  tookChunk = false;
  touched = false;
  turnsTouched = 0;

  constructor(stream: AnyStream, profile: Profile, created: Stack | undefined) {
    this.stream = stream;
    this.profile = profile;
    this.view = new VIEWS[profile.family](stream);
    this.subject = new Subject(profile.name, created);
    this.remote = profile.remote;
    this.makesFreshChunks = profile.builtin !== undefined;
    MonitorSlot.fill(stream, this);
  }

  static get made(): number {
    return monitors;
  }

  leaveRoutine(): void {
    this.routineWrites = this.routineRelay = this.routinePushes = this.routineData = this.inRoutineWrite = false;
    this.noteRoutineCalls();
  }

  noteRoutineCalls(): void {
    if (this.routineCalls === 0) return;
    this.subject.noteRun(this.routineCalls);
    this.routineCalls = 0;
  }

  /** The call in a slot that has not called back yet. */
  pending(slot: keyof typeof SLOTS): Operation | undefined {
    const operation = this.slots[SLOTS[slot]];
    return operation?.pending === true ? operation : undefined;
  }

  /** Somebody replaced `destroy` on the instance, where a call of it goes unseen. */
  get hidesDestroy(): boolean {
    return Object.hasOwn(this.stream, 'destroy');
  }

  /** A file stream learns its path only after it is made. */
  refreshName(): void {
    if (this.profile.builtin !== 'file' || this.subject.named) return;
    const { path } = this.stream;
    if (typeof path === 'string') this.subject.name = path.replace(/^.*[\\/]/s, '');
  }

  /**
   * Reports a violation that is happening now. In `throw` mode the stream is destroyed with the `ContractError`; if it
   * is too late for that, the error is given back.
   */
  report(violation: Violation): ContractError | undefined {
    if (this.bystander) return undefined;
    this.refreshName();
    this.noteRoutineCalls();
    const error = report(this.subject, violation);
    const { stream } = this;
    if (error === undefined || this.view.destroyed || typeof stream.destroy !== 'function') return error;
    stream.destroy(error);
    return undefined;
  }
}
