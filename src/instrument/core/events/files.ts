import { Stack } from '../../../report/blame/stack.js';
import { Descriptor, type DescriptorCall } from '../resources/file.js';
import type { CommonEvents } from './common.js';

/** A call on a descriptor whose close has begun. */
export interface LateCall {
  readonly target: Descriptor;
  readonly method: string;
  readonly stack: Stack;
}

/**
 * The events of descriptors and file handles. A read or write goes through `read:call` or `write:call`, then, if it moves
 * bytes, `transfer:start` and `transfer:answer`, and last `read:settle` or `write:settle`.
 */
export interface FileEvents extends CommonEvents<Descriptor> {
  'read:call': DescriptorCall;
  'read:settle': DescriptorCall;
  'write:call': DescriptorCall;
  'write:settle': DescriptorCall;
  /** Nobody has refused the call, and it is about to go to Node. Stress may set its `change`. */
  'transfer:start': DescriptorCall;
  /** Node has answered a call that has a `change`. Stress may set the `count` that the caller gets. */
  'transfer:answer': DescriptorCall;
  /** The descriptor is closed or closing, so this read, write or other use is bound to fail. */
  'use:refuse': LateCall;
  /** The same for a close. A FileHandle takes any number of those. */
  'close:refuse': LateCall;
  'truncate:call': { target: Descriptor; length: unknown };
  /** The program asks for the file's size, among other things. */
  'stat:call': { target: Descriptor };
  /** A FileHandle gives its descriptor up without `close()`, as when it is sent to another thread. */
  'handle:release': { target: Descriptor };
  /** A FileHandle was garbage-collected while it was open. */
  'handle:collect': { target: Descriptor };
}
