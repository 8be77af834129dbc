import { forSymptom } from './rule.js';

/** Rules for memory and descriptors that pile up. In alphabetical order. */
export const leak = forSymptom('leak', {
  'backpressure-ignored': {
    party: 'either',
    severity: 'warning',
    summary: 'Data kept coming although the stream was full.',
    detail:
      'The producer goes on although the queue is past its `highWaterMark`, for many turns of the event loop or up to many megabytes or thousands of items. Memory then grows with the input.',
    fix: "Pause when the queue is full: wait for 'drain', for the next `_read` or `pull`, or for `writer.ready`.",
  },
  'never-closed': {
    party: 'caller',
    severity: 'warning',
    summary: 'A file or stream was left open.',
    detail:
      'Each open file holds a descriptor, and a process that leaks them ends in `EMFILE`. It is reported when an open file is garbage-collected, or when one line leaves several open. A web stream is reported when its reader leaves without `cancel()` and its source goes on producing, and so is a source that goes on feeding a response whose client has left.',
    fix: 'Close the file on every path, in a `finally` block. Cancel a web stream that you stop reading.',
  },
});
