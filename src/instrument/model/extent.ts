import type { Extent } from '../core/resources/listeners.js';
import { NodeStream } from '../core/resources/node-stream.js';
import { endpointOf } from './endpoint.js';

/** What is known of how much data `source` has, from its own kind or from the streams that are piped into it. */
export function extentOf(source: NodeStream | undefined): Extent {
  const feeders = endpointOf(source)?.reach(({ inputs }) => inputs.slice(0, 1).map(({ from }) => from)) ?? [];
  for (const stream of [source, ...feeders.map(({ monitor }) => monitor)]) {
    const extent = stream instanceof NodeStream ? stream.ownExtent : 'open';
    if (extent !== undefined) return extent;
  }
  return 'open';
}
