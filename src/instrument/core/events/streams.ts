import { Stack } from '../../../report/blame/stack.js';
import { NodeStream } from '../resources/node-stream.js';
import { type Implementation, Operation } from '../resources/operation.js';
import type { Refusal } from '../resources/stream-view.js';
import type { CommonEvents, ResourceEvent } from './common.js';

type StreamEvent<Extra = unknown> = ResourceEvent<NodeStream> & Extra;

/**
 * The events of Node streams, of every library. What is rare has an event of its own, such as 'write:queue', so that a
 * subscriber need not look at each chunk. An emitted event comes before its listeners, and before the stream's `saw` flag.
 */
export interface StreamEvents extends CommonEvents<NodeStream> {
  /** `isNew`: its constructor is running. */
  'open:settle': StreamEvent<{ isNew: boolean }>;
  /** Also for the chunk of `end()`. `queued` is how much the stream held when it came. */
  'write:call': StreamEvent<{ id: number; call: 'write' | 'end'; queued: number; refusal: Refusal }>;
  /** The chunk of that write is a buffer that somebody else may still have: it is not on its way through a lone pipe. */
  'write:lend': StreamEvent<{ queued: number; refusal: Refusal }>;
  /** The stream has ended or is destroyed, so it is about to turn this write down. */
  'write:refuse': StreamEvent<{ call: 'write' | 'end'; refusal: Refusal }>;
  /** The call has returned, and the implementer has not got the chunk. */
  'write:queue': StreamEvent;
  /** `write()` has returned false. */
  'write:block': StreamEvent<{ queued: number }>;
  /** An HTTP message is about to hand its socket the chunks that it has kept. */
  'write:release': StreamEvent;
  /** A stream that was not corked is being corked. Node's own corks of a socket under HTTP have no event. */
  'cork:call': StreamEvent;
  'destroy:call': StreamEvent<{ hasCallback: boolean }>;

  'push:call': StreamEvent;
  /** `null` is being pushed for the first time. */
  'push:end': StreamEvent;
  /** The chunk comes after `null`. */
  'push:refuse': StreamEvent;
  /** The chunk went into the read queue, which held `queued` and has grown by `added`. */
  'push:queue': StreamEvent<{ queued: number; added: number }>;
  /** The chunk of the coming 'read:settle' goes to several consumers. */
  'read:share': StreamEvent;
  /** That chunk is a buffer that starts or ends with a byte outside ASCII. */
  'read:multibyte': StreamEvent<{ data: Uint8Array }>;

  /** The library is calling an implementer's method, such as `_write`, with these chunks. */
  'operation:call': StreamEvent<{ operation: Operation; chunks: readonly unknown[] }>;
  /** The method has returned, or thrown, without calling back. `data` is its chunk, if that came straight from `write()`. */
  'operation:return': StreamEvent<{ operation: Operation; threw: boolean }>;
  'operation:settle': StreamEvent<{ operation: Operation }>;
  /** It is calling back with an error. */
  'operation:fail': StreamEvent<{ operation: Operation }>;
  /** It is calling back for the `times`th time. */
  'operation:repeat': StreamEvent<{ implementation: Implementation; times: number; firstAt: Stack | undefined }>;

  'pipe:call': StreamEvent<{ destination: NodeStream; at: Stack; ends: boolean }>;
  'unpipe:call': StreamEvent<{ destination: NodeStream }>;
  'drain:emit': StreamEvent;
  'resume:emit': StreamEvent;
  'finish:emit': StreamEvent;
  'end:emit': StreamEvent;
  'error:emit': StreamEvent;
}
