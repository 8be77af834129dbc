import { blame, describePlace } from '../../../report/blame/blame.js';
import { placeOf } from '../../../report/wording.js';
import { root } from '../../core/options/settings.js';
import type { Method } from '../../core/reflect/method.js';
import type { Monitor } from '../../core/resources/monitor.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import { titleOf } from '../../model/describe-chain.js';
import { type Endpoint, endpointOf } from '../../model/endpoint.js';
import { useOfChunk } from '../../source/functions/chunk-use.js';

const MAX_NAMED = 3;

export function nameOf(consumer: Monitor | Endpoint): string {
  ('monitor' in consumer ? consumer.monitor : consumer)?.update();
  return titleOf(consumer.subject);
}

/** Names who else gets the chunks of `source` that `writer` gets. */
export function otherConsumers(source: NodeStream, writer: NodeStream): string | undefined {
  const pipes = endpointOf(source)?.outputs ?? [];
  const others = pipes.filter(({ to }) => !to.downstream.some((next) => next === endpointOf(writer)));
  if (others.length > 0)
    return others
      .slice(0, MAX_NAMED)
      .map(({ to }) => nameOf(to))
      .join(' and ');
  const places = source
    .listeners('data')
    .filter((listener) => useOfChunk(listener) !== 'counts')
    .flatMap((listener) => blame([listener as Method]) ?? [])
    .slice(0, MAX_NAMED)
    .flatMap((frame) => describePlace(frame, root).location ?? []);
  // Any of the listeners may be the one that writes to `writer`.
  if (places.length < (pipes.length > 0 ? 1 : 2)) return undefined;
  return `the 'data' listener at ${places.map(placeOf).join(' or ')}`;
}
