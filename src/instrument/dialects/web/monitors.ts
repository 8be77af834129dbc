import { Stack } from '../../../report/blame/stack.js';
import { Subject } from '../../output/subject.js';
import type { Monitor } from './monitor.js';
import {
  type ReadableState,
  requireFields,
  stateOf,
  type TransformerState,
  type TransformState,
  whenControlled,
  type WritableState,
} from './node-state.js';
import { ReadableMonitor } from './readable-monitor.js';
import { WritableMonitor } from './writable-monitor.js';

/** By state, not by stream: on Node 20 a constructor returns a copy of the object that it built. */
const monitors = new WeakMap<object, Monitor>();

export function monitorOf(stream: unknown): Monitor | undefined {
  return monitors.get(stateOf<object>(stream) as object);
}

export function readableOf(stream: unknown): ReadableMonitor | undefined {
  const monitor = monitorOf(stream);
  return monitor instanceof ReadableMonitor ? monitor : undefined;
}

export function writableOf(stream: unknown): WritableMonitor | undefined {
  const monitor = monitorOf(stream);
  return monitor instanceof WritableMonitor ? monitor : undefined;
}

function classNameOf(stream: object): string {
  const name: unknown = (Object.getPrototypeOf(stream) as object).constructor?.name;
  return typeof name === 'string' && name !== '' ? name.replace(/^InternalReadable.*/, 'ReadableStream') : 'stream';
}

export function newSubject(stream: object, createdLabel?: string): Subject {
  const subject = new Subject(classNameOf(stream), Stack.ifCheap());
  subject.createdLabel = createdLabel ?? subject.createdLabel;
  return subject;
}

export function watchReadable(state: ReadableState, subject: () => Subject): ReadableMonitor {
  if (!monitors.has(state)) monitors.set(state, new ReadableMonitor(state, subject()));
  return monitors.get(state) as ReadableMonitor;
}

export function watchWritable(state: WritableState, subject: () => Subject): WritableMonitor {
  if (!monitors.has(state)) monitors.set(state, new WritableMonitor(state, subject()));
  return monitors.get(state) as WritableMonitor;
}

/** Joins the two sides under one subject. A transform that came from another thread is just two streams. */
export function watchTransform(state: TransformState, stream: object, subject: () => Subject): void {
  whenControlled(state, (controller) => {
    const input = watchWritable(stateOf<WritableState>(state.writable) as WritableState, subject);
    const output = watchReadable(stateOf<ReadableState>(state.readable) as ReadableState, () => input.subject);
    if (input.output !== undefined) return;
    const transformer = stateOf<TransformerState>(controller) as TransformerState;
    requireFields(transformer, 'transformAlgorithm', 'flushAlgorithm');
    output.subject = input.subject;
    if (!input.subject.named) input.subject.name = classNameOf(stream);
    input.feed(output, transformer, state.backpressure === true && !output.wasRead);
  });
}
