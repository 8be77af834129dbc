import { isUint8Array } from '../../../../io/arguments.js';
import { FunctionRef } from '../../../../report/blame/function-ref.js';
import { isUserFrame, userFrame } from '../../../../report/blame/origin.js';
import { inSameFunction, Stack } from '../../../../report/blame/stack.js';
import type { Frame } from '../../../../report/finding.js';
import { raise } from '../../../core/dispatcher.js';
import type { NodeStream } from '../../../core/resources/node-stream.js';
import type { Operation } from '../../../core/resources/operation.js';
import { ResourceState } from '../../../core/resources/resource.js';
import { running } from '../../../core/running.js';
import { stackToBlame } from '../../../core/sampler.js';
import { Snapshot } from '../../../core/snapshot.js';
import { currentTurn } from '../../../core/turn.js';
import { MODIFY, type SeenAt, type SharedChange } from './events.js';
import { Consumers } from './listeners.js';

// A stream may work in place on a chunk that is its alone, so a change is only noted at first. It
// is reported once another consumer is known to have the same bytes.

interface Modification {
  writer: WeakRef<NodeStream>;
  details: Omit<SharedChange, 'target' | 'other' | 'source' | 'isSure'>;
  /** Who called `write()`, in which turn, and what the writer left in the buffer. Only for a direct write. */
  direct?: { caller: Frame; turn: number; result: Snapshot };
  reported: boolean;
}

/** A short stream's listeners are read only if a chunk is changed. A longer one gains more by knowing that none is shared. */
const CHUNKS_BEFORE_READING = 64;

const latest = new ResourceState((): { consumers?: Consumers } => ({}));
/** For each chunk, the consumers of each stream that gave it to several. */
let sharedChunks: WeakMap<object, Set<Consumers>> | undefined;
let modifications: WeakMap<object, Modification> | undefined;

export function isShared(chunk: unknown): boolean {
  return sharedChunks !== undefined && sharedChunks.has(chunk as object);
}

function consumersOf(stream: NodeStream): Consumers {
  const state = latest.of(stream);
  return state.consumers?.areStillThoseOf(stream) ? state.consumers : (state.consumers = new Consumers(stream));
}

/** The consumers that surely share the chunk, or else those that may. */
function sharersOf(chunk: Uint8Array): Consumers | undefined {
  const all = [...(sharedChunks?.get(chunk) ?? [])];
  return all.findLast((one) => one.shareChunks()) ?? all.findLast((one) => one.shareChunks() === undefined);
}

/** `stream` is about to emit `chunk` to several consumers. Says whether it counts as shared. */
export function noteConsumers(stream: NodeStream, chunk: unknown): boolean {
  if (!isUint8Array(chunk)) return false;
  const consumers = consumersOf(stream);
  if (stream.dataEvents < CHUNKS_BEFORE_READING || consumers.shareChunks() !== false)
    (sharedChunks ??= new WeakMap()).set(chunk, (sharedChunks.get(chunk) ?? new Set<Consumers>()).add(consumers));
  return isShared(chunk);
}

/** `other` is a stream that is known to have the bytes too. */
function reportOnce(modification: Modification, bytes: Uint8Array, other?: NodeStream): void {
  if (modification.reported) return;
  modification.reported = true;
  const writer = modification.writer.deref();
  if (writer === undefined) return;
  const sharers = sharersOf(bytes);
  const source = sharers?.source.deref();
  const isSure = other !== undefined || sharers?.shareChunks() === true;
  raise(MODIFY.emit({ ...modification.details, target: writer, other, source, isSure }));
}

export function noteModification(
  holder: NodeStream,
  operation: Operation,
  bytes: Uint8Array,
  change: string,
  seenAt: SeenAt,
): void {
  const isPiped = running.chunk === bytes || operation.returned;
  const at = isPiped ? holder.stackToExplain() : stackToBlame();
  const caller = isPiped ? undefined : callerOfWrite(at);
  const modification: Modification = {
    writer: new WeakRef(holder),
    details: {
      method: new FunctionRef(operation.fn, holder.subject.created),
      name: operation.name,
      change,
      seenAt,
      at,
    },
    ...(caller && { direct: { caller, turn: currentTurn(), result: Snapshot.of(bytes, holder) } }),
    reported: false,
  };
  (modifications ??= new WeakMap()).set(bytes, modification);
  if (sharersOf(bytes) !== undefined) reportOnce(modification, bytes);
}

/** The user's frame outside the innermost `write()` of a library, past the implementer if that is calling back. */
function callerOfWrite(stack: Stack | undefined): Frame | undefined {
  let inWrite = false;
  return stack?.find((frame) => {
    const user = isUserFrame(frame);
    if (inWrite && user) return true;
    inWrite ||= !user && /(?:^|\.)(?:write|end)$/.test(frame.function);
    return false;
  });
}

/** `holder` has `bytes` and found them changed. Says whether a writer is known to have done it. */
export function reportIfModified(holder: NodeStream, bytes: Uint8Array): boolean {
  const modification = modifications?.get(bytes);
  if (modification !== undefined) reportOnce(modification, bytes, holder);
  return modification !== undefined;
}

/** Catches `a.write(buffer); b.write(buffer)` where `a` changed the buffer before `b` got it. */
export function checkSecondWrite(stream: NodeStream, bytes: Uint8Array): void {
  const modification = modifications?.get(bytes);
  if (modification === undefined) return;
  modifications?.delete(bytes);
  const { direct } = modification;
  if (direct === undefined || modification.writer.deref() === stream) return;
  if (direct.turn !== currentTurn() || direct.result.differs(bytes)) return;
  // From anywhere else it may be the writer's own result, passed on.
  const caller = userFrame(Stack.now());
  if (inSameFunction(caller, direct.caller)) reportOnce(modification, bytes, stream);
}
