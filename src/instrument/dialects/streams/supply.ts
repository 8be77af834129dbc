import { Stack } from '../../../report/blame/stack.js';
import { context } from './context.js';
import { standingOf } from './late/standing.js';
import { touch } from './late/touched.js';
import type { Monitor } from './monitor.js';

// Code that moves data from one stream to another without a pipe must pass on the end as well.

function link(from: Monitor, to: Monitor): void {
  standingOf(from).supplyTo(standingOf(to), Stack.ifCheap(), false);
  touch(from);
  touch(to);
}

/** `monitor` gets its first chunk: from a 'data' listener as it came, or from an implementer that made the stream. */
export function noteSupplier(monitor: Monitor, chunk: unknown): void {
  monitor.tookChunk = true;
  if (monitor.makesFreshChunks || !monitor.view.hasReadSide || monitor.standing?.pipesIn.length) return;
  const { implementer, source } = context;
  if (implementer !== undefined) {
    // An older stream, such as a log, has a life of its own.
    if (implementer.id < monitor.id) link(implementer, monitor);
  } else if (source !== undefined && source !== monitor && context.chunk === chunk) link(source, monitor);
}

/** A Duplex that pushes from its `_write` acts as a Transform, but nothing pushes the end for it. */
export function noteSelfSupply(monitor: Monitor): void {
  if (context.implementer === monitor && monitor.taking?.name === '_write') link(monitor, monitor);
}
