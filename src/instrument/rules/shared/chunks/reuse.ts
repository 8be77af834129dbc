import { raise } from '../../../core/dispatcher.js';
import type { NodeStream } from '../../../core/resources/node-stream.js';
import { ResourceState } from '../../../core/resources/resource.js';
import { RepeatedCall, stackToExplain } from '../../../core/sampler.js';
import { type Reuse, REUSE } from './events.js';
import { reportIfModified } from './modifications.js';

/** The stacks of a stream's calls whose chunks outlast them. A server makes such a call for each message. */
export const holdingStacks = new ResourceState(
  (holder: NodeStream) =>
    new RepeatedCall(holder.remote ? stackToExplain.bind(undefined, holder.subject.name, true) : undefined),
);

/** Tells the rule, unless another stream is known to have made the change. */
export function reportReuse(holder: NodeStream, reuse: Reuse): void {
  if (!reportIfModified(holder, reuse.bytes)) raise(REUSE.emit({ target: holder, ...reuse }));
}
