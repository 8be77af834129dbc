import type { Amount } from '../../core/amount.js';
import { NodeStream } from '../../core/resources/node-stream.js';
import type { Outlet } from '../../core/resources/outlet.js';
import { type Endpoint, endpointOf } from '../../model/endpoint.js';
import { outstanding } from '../../model/registry.js';

// What the streams in front of a file, a socket or stdout still hold for it.

export interface Held {
  stream: NodeStream;
  /** 0 where data is held that cannot be counted, as by a compressor. */
  amount: number;
  unit: 'byte' | 'item';
  /** It was on its way out, and the program had no more to do for it than wait. */
  isSure: boolean;
}

function live(endpoints: Iterable<Endpoint>): NodeStream[] {
  return [...endpoints].flatMap(({ monitor }) =>
    monitor instanceof NodeStream && !monitor.view.destroyed && !monitor.sawError ? [monitor] : [],
  );
}

/** The implementer may have stored the chunk that it was given, so that one is left out. */
function backlogOf({ view, builtin }: NodeStream): Amount {
  return builtin === 'zlib' ? view.unwritten : view.backlog;
}

/** What is written to it comes out of it. */
function passesOn(stream: NodeStream): boolean {
  return stream.view.transforms || !stream.view.hasReadSide;
}

/** The program's own sinks that are in the middle of a write. */
export function busySinks(): NodeStream[] {
  return live(outstanding).filter((sink) => !sink.view.hasReadSide && sink.pending('write')?.native === false);
}

/** The streams that are piped to `stream`, and those of `sinks` that wait for a write of theirs to it. */
function feeders(stream: NodeStream, sinks: readonly NodeStream[]): NodeStream[] {
  const { view } = stream;
  const endpoint = endpointOf(stream);
  const piped = live(endpoint?.inputs.filter(({ kind }) => kind === 'pipe').map(({ from }) => from) ?? []);
  // A write that comes after an `await` leaves no link, so a sink is also known by having the stream as a property.
  const writesToIt = (sink: NodeStream): boolean =>
    (view.blocksWriter && endpointOf(sink)?.calls.some(({ to }) => to === endpoint)) || sink.owns(stream);
  return [...piped, ...sinks.filter(writesToIt)];
}

function heldBy(stream: NodeStream): Held[] {
  const { view, builtin } = stream;
  const backlog = passesOn(stream) ? backlogOf(stream) : undefined;
  if (backlog !== undefined && backlog.count > 0)
    return [{ stream, amount: backlog.count, unit: backlog.unit, isSure: true }];
  // A source that reads ahead holds what nobody has asked for yet.
  const isSure = view.transforms || view.pushEnded;
  const { count, unit } = view.unread;
  if (count > 0) return [{ stream, amount: count, unit, isSure }];
  const compresses =
    builtin === 'zlib' && stream.chunksWritten > 0 && /Gzip|Deflate|Compress/.test(stream.subject.name);
  if (view.pushEnded || !(compresses || builtin === 'file')) return [];
  return [{ stream, amount: 0, unit: 'byte', isSure: compresses && view.writeEnded }];
}

/** Nearest first. */
export function heldFor({ stream, kind }: Outlet, busy: readonly NodeStream[]): Held[] {
  // Any sink may print a line, but its data is for something else.
  const sinks = kind === 'file' ? busy : [];
  const found = new Set(feeders(stream, sinks));
  for (const feeder of found) if (passesOn(feeder)) for (const next of feeders(feeder, sinks)) found.add(next);
  found.delete(stream);
  const held = [...found].flatMap(heldBy);
  const sink = sinks.find((one) => found.has(one));
  if (held.length > 0 || sink === undefined || stream.view.blocksWriter) return held;
  // The file is idle, so the sink has yet to pass its chunk on, or only to call back.
  const { unwritten, backlog } = sink.view;
  return [{ stream: sink, amount: unwritten.count - backlog.count, unit: unwritten.unit, isSure: false }];
}

/**
 * What streams hold that lead to no outlet yet, or to one by plain `fs` calls: a sink's backlog, and a buffer that
 * another stream fills until its file is open.
 */
export function heldInMemory(): Held[] {
  return live(outstanding).flatMap((stream): Held[] => {
    const { view } = stream;
    const endpoint = endpointOf(stream);
    if (stream.builtin !== undefined || view.corked) return [];
    const isBuffer = view.transforms && endpoint?.written === true && view.consumers === 0 && !stream.hadConsumer;
    const held = isBuffer || (!view.hasReadSide && stream.pending('write') !== undefined) ? heldBy(stream) : [];
    return held.map((one) => ({ ...one, isSure: false }));
  });
}
