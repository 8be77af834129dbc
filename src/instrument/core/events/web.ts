import type { Lock, LockingCall, QueuedChunk, WebReadable, WebStream, WebWritable } from '../resources/web-stream.js';
import type { CommonEvents, ResourceEvent } from './common.js';

type WebEvent<Extra = unknown> = ResourceEvent<WebStream> & Extra;
type ReadableEvent<Extra = unknown> = ResourceEvent<WebReadable> & Extra;
type WritableEvent<Extra = unknown> = ResourceEvent<WebWritable> & Extra;

/** The methods that fail on a locked stream. */
export type UnlockedCall = LockingCall | 'cancel' | 'abort' | 'close';

/** A call that fails because its stream has ended. */
export interface RefusedCall extends ResourceEvent<WebStream> {
  readonly call: 'enqueue' | 'write' | 'close';
  readonly ended: 'closed' | 'cancelled' | 'errored';
  /** What a controller has thrown. A writer's call has yet to be made. */
  readonly error?: object;
}

/** The events of web streams. The calls that `fromWeb` makes are marked `byNode`, since the Node stream has their events. */
export interface WebEvents extends CommonEvents<WebStream> {
  /** `isDirect`: it is a call of a reader's `read()`, and not the read of a loop or a pipe. */
  'read:call': ReadableEvent<{ id: number; isDirect: boolean }>;
  /** A reader or a loop, but no pipe, is about to get a chunk. It costs far less to follow than 'read:settle'. */
  'read:deliver': ReadableEvent;
  'write:call': WritableEvent<{ id: number }>;
  /** A write that was refused has no `chunk`. */
  'write:settle': WritableEvent<{ id: number; chunk?: QueuedChunk }>;
  /** `close()` of a writable stream, or the first `cancel()` or `abort()` of an open one. */
  'close:call': WebEvent<{ id: number }>;

  /** A source or transformer calls `enqueue()`. `isAwaited`: a read waits, so the chunk will not be queued. */
  'push:call': ReadableEvent<{ inPull: boolean; isAwaited: boolean }>;
  /** It calls `close()` or `terminate()`. */
  'push:end': ReadableEvent;

  'call:refuse': RefusedCall;
  /** The `error` of a 'call:refuse' has become an uncaught exception or an unhandled rejection. */
  'error:uncaught': WebEvent<{ error: object }>;

  /** `data` is about to be queued for a reader, also where Node itself fills the stream. */
  'push:queue': ReadableEvent<{ chunk: QueuedChunk }>;
  /** `data` is about to be queued for the sink, as that of every write is that the stream takes. */
  'write:queue': WritableEvent<{ chunk: QueuedChunk; isPiped: boolean }>;
  /** A read takes the chunk from the queue. Its reader gets it a microtask later. */
  'queue:take': ReadableEvent<{ chunk: QueuedChunk }>;
  /** The call has added to a queue that was full. `isFirst`: the call before it found room. */
  'queue:overflow': WebEvent<{ call: 'enqueue' | 'write'; isFirst: boolean; inTransform: boolean }>;
  /** The queue of this branch is full and nobody reads it, while the other branch asks for another chunk. */
  'branch:lag': ReadableEvent;

  /** The chunk is about to go to the sink's `write()` or to `transform()`. `hasMethod`: the program gave such a method. */
  'operation:call': WritableEvent<{ chunk: QueuedChunk; hasMethod: boolean }>;
  /** That method has returned. */
  'operation:return': WritableEvent<{ chunk: QueuedChunk }>;

  /** A reader, a loop or a pipe is about to lock a readable stream. */
  'lock:call': ReadableEvent<{ call: LockingCall }>;
  /** The stream is locked, so the call is about to fail. */
  'lock:refuse': WebEvent<{ call: UnlockedCall; lock: Lock }>;
  /** The lock has been taken. `source` is the stream that is now piped to this one, if it is checked. */
  'lock:return': WebEvent<{ source: WebReadable | undefined }>;
}
