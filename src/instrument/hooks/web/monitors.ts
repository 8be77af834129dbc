import { constructorsOf } from '../../core/made-at.js';
import { classNameOf } from '../../core/reflect/fields.js';
import { stackToBlame } from '../../core/sampler.js';
import { Subject } from '../../core/subject.js';
import {
  branchNumberOf,
  type ReadableState,
  type SinkState,
  type SourceState,
  stateOf,
  type TransformerState,
  type TransformState,
  type WritableState,
} from '../node/web-state.js';
import { takeDownload } from './downloads.js';
import type { WebMonitor } from './monitor.js';
import { ReadableMonitor } from './readable-monitor.js';
import { WritableMonitor } from './writable-monitor.js';

/** By state, not by stream: on Node 20 a constructor returns a copy of the object that it built. */
const monitors = new WeakMap<object, WebMonitor>();

/** By the controller of the stream, or of its transform. */
const filledStreams = new WeakMap<object, ReadableMonitor>();

/** The first branch of a `tee`, until the second is made. */
let firstBranch: ReadableMonitor | undefined;

export function monitorOf(stream: unknown): WebMonitor | undefined {
  return monitors.get(stateOf<object>(stream) as object);
}

/** The monitor of the stream that a controller fills. */
export function monitorBehind(controller: unknown): ReadableMonitor | undefined {
  return filledStreams.get(controller as object);
}

export function readableOf(stream: unknown): ReadableMonitor | undefined {
  const monitor = monitorOf(stream);
  return monitor instanceof ReadableMonitor ? monitor : undefined;
}

export function writableOf(stream: unknown): WritableMonitor | undefined {
  const monitor = monitorOf(stream);
  return monitor instanceof WritableMonitor ? monitor : undefined;
}

export function nameOf(stream: object): string {
  return classNameOf(stream)?.replace(/^Internal(?=Readable|Writable)/, '') ?? 'stream';
}

export function newSubject(stream: object, createdLabel?: string): Subject {
  const subject = new Subject(nameOf(stream), stackToBlame(), constructorsOf(stream));
  subject.createdLabel = createdLabel ?? subject.createdLabel;
  return subject;
}

export function pairBranches(left: ReadableMonitor, right: ReadableMonitor): void {
  left.sibling = right;
  right.sibling = left;
  left.filledBy = right.filledBy = 'stream';
}

export function watchReadable(controller: object, subject: (stream: object) => Subject): void {
  const source = stateOf<SourceState>(controller) as SourceState;
  const state = stateOf<ReadableState>(source.stream) as ReadableState;
  if (monitors.has(state)) return;
  const branch = branchNumberOf(source);
  const download = 'sizeAlgorithm' in source ? undefined : takeDownload();
  const monitor = new ReadableMonitor(
    download ? new Subject('ReadableStream', undefined) : subject(source.stream),
    state,
    controller,
    source,
  );
  monitors.set(state, monitor);
  filledStreams.set(controller, monitor);
  if (download !== undefined) monitor.becomeBodyOf(download);
  if (branch === 2 && firstBranch !== undefined) pairBranches(firstBranch, monitor);
  firstBranch = branch === 1 ? monitor : undefined;
  monitor.opened();
}

export function watchWritable(controller: object, subject: (stream: object) => Subject): void {
  const sink = stateOf<SinkState>(controller) as SinkState;
  const state = stateOf<WritableState>(sink.stream) as WritableState;
  if (monitors.has(state)) return;
  const monitor = new WritableMonitor(subject(sink.stream), state, controller, sink);
  monitors.set(state, monitor);
  monitor.opened();
}

/** Joins the two sides, which have their monitors by now, under one subject. */
export function watchTransform(controller: object): void {
  const transformer = stateOf<TransformerState>(controller) as TransformerState;
  const { writable, readable, backpressure } = stateOf<TransformState>(transformer.stream) as TransformState;
  const [input, output] = [writableOf(writable), readableOf(readable)];
  if (input === undefined || output === undefined || output.input !== undefined) return;
  filledStreams.set(controller, output);
  if (!input.subject.named) input.subject.name = nameOf(transformer.stream);
  input.becomeInputOf(output, transformer, backpressure === true && !output.wasRead);
}
