import { defineRule } from '../../core/define-rule.js';
import { streamQueues } from './streams.js';
import { webQueues } from './web.js';

export const backpressureIgnoredRule = defineRule({
  id: 'backpressure-ignored',
  symptom: 'leak',
  party: 'either',
  severity: 'warning',
  summary: 'Data kept coming although the stream was full.',
  detail:
    'The producer goes on although the queue is past its `highWaterMark`, for many turns of the event loop or up to many megabytes or thousands of items. Memory then grows with the input.',
  advice: "Pause when the queue is full: wait for 'drain', for the next `_read` or `pull`, or for `writer.ready`.",
  create: (context) => ({
    stream: () => streamQueues(context),
    web: () => webQueues(context),
  }),
});
