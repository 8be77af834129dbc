import { channel, Interest, raise, subscribe } from '../../core/dispatcher.js';
import type { ObjectEvents } from '../../core/events/objects.js';
import { Call } from '../../core/resources/object-call.js';
import { ResourceState } from '../../core/resources/resource.js';
import { Snapshot } from '../../core/snapshot.js';
import { storesIntoBuffer } from '../../source/functions/chunk-use.js';

// Compares the buffer of each write on a checked object with a copy, and emits 'buffer:change' if the two differ.

const CHANGE = channel('object', 'buffer:change');

/** On while an object has a write whose buffer its hook does not compare. */
const HAS_BUFFER = new Interest('off');
/** `snapshot` is the copy for the write whose method is running. An object runs one at a time. */
const copies = new ResourceState((): { snapshot?: Snapshot | undefined; unsettled: number } => ({ unsettled: 0 }));
/** The copies for the writes that have returned a thenable. */
const unsettled = new WeakMap<Call, Snapshot>();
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

function copyBuffer({ target, bytes }: Call): void {
  HAS_BUFFER.turnOn(target);
  copies.of(target).snapshot = Snapshot.of(bytes as Uint8Array, target);
}

function takeCopy({ target }: Call): Snapshot | undefined {
  const state = copies.of(target);
  const { snapshot } = state;
  state.snapshot = undefined;
  return snapshot;
}

/** Each rule that wants 'buffer:change' calls it. It subscribes once. */
export function compareWrittenBuffers(): void {
  if (isComparing) return;
  isComparing = true;
  subscribe('object', {
    'write:lend': copyBuffer,
    'method:return': HAS_BUFFER.gate(({ call }) => {
      const snapshot = takeCopy(call);
      if (snapshot === undefined) return;
      copies.of(call.target).unsettled++;
      unsettled.set(call, differs(call, snapshot) ? Snapshot.of(call.bytes as Uint8Array, call.target) : snapshot);
    }),
    'write:settle': HAS_BUFFER.gate((call) => {
      const snapshot = call.timing === 'sync' ? takeCopy(call) : unsettled.get(call);
      if (snapshot === undefined) return;
      if (call.timing !== 'settled') differs(call, snapshot);
      snapshot.release();
      const state = copies.of(call.target);
      if (call.timing !== 'sync') state.unsettled--;
      if (state.unsettled === 0 && state.snapshot === undefined) HAS_BUFFER.turnOff(call.target);
    }),
  });
}
