import { channel, raise, subscribe } from '../../core/dispatcher.js';
import type { ObjectEvents } from '../../core/events/objects.js';
import { Call } from '../../core/resources/object-call.js';
import { ResourceState } from '../../core/resources/resource.js';
import { Snapshot } from '../../core/snapshot.js';
import { storesIntoBuffer } from '../../source/functions/chunk-use.js';
import { endQuickCopy, lastQuickCopy, takeQuickCopy } from './quick-copy.js';

// Compares the buffer of each write on a checked object with a copy, and emits 'buffer:change' if the two differ.

const CHANGE = channel('object', 'buffer:change');

/** The copy for the write whose method is running. An object runs one at a time. */
const current = new ResourceState<{ snapshot: Snapshot | undefined }>(() => ({ snapshot: undefined }));
/** The copies for the writes that have returned a thenable. */
const unsettled = new WeakMap<Call, Snapshot>();
/** The id of the last write that had the quick copy in place of a snapshot. */
let quickCall = 0;
let isComparing = false;

/** Until its method has returned, only the writer can have changed the buffer. After that, either party can. */
function whoChanged(call: Call): ObjectEvents['buffer:change']['by'] {
  if (call.timing !== 'pending') return 'writer';
  // A writer that was given a stand-in has never seen the caller's buffer.
  if (call.passed !== call.args) return 'caller';
  return storesIntoBuffer(call.methodRef) ? 'writer' : 'either';
}

function differs(call: Call, snapshot: Snapshot): boolean {
  const bytes = call.bytes as Uint8Array;
  if (!snapshot.differs(bytes)) return false;
  raise(CHANGE.emit({ target: call.target, call, change: snapshot.describeChange(bytes), by: whoChanged(call) }));
  return true;
}

function copyBuffer({ target, id, method, bytes }: Call): void {
  if (bytes === undefined) return;
  if (method.promises === false && takeQuickCopy(bytes)) quickCall = id;
  else current.of(target).snapshot = Snapshot.of(bytes, target);
}

/** The copy for a write whose method has just returned, unless nothing is left to compare. */
function takeCurrent({ target, id, bytes, length = 0, timing }: Call): Snapshot | undefined {
  if (id === quickCall) {
    const isUnchanged = endQuickCopy(bytes as Uint8Array, length);
    return isUnchanged && timing === 'sync' ? undefined : Snapshot.of(lastQuickCopy(length));
  }
  const state = current.of(target);
  const { snapshot } = state;
  state.snapshot = undefined;
  return snapshot;
}

/** Each rule that wants 'buffer:change' calls it. It subscribes once. */
export function compareWrittenBuffers(): void {
  if (isComparing) return;
  isComparing = true;
  subscribe('object', {
    'write:call': copyBuffer,
    'method:return'({ call }) {
      const snapshot = takeCurrent(call);
      if (snapshot === undefined) return;
      unsettled.set(call, differs(call, snapshot) ? Snapshot.of(call.bytes as Uint8Array, call.target) : snapshot);
    },
    'write:settle'(call) {
      const snapshot = call.timing === 'sync' ? takeCurrent(call) : unsettled.get(call);
      if (snapshot === undefined) return;
      if (call.timing !== 'settled') differs(call, snapshot);
      snapshot.release();
    },
  });
}
