import { forSymptom } from './rule.js';

/** Rules for waits that do not end. In alphabetical order. */
export const hang = forSymptom('hang', {
  'missed-event': {
    party: 'caller',
    severity: 'error',
    summary: 'Something waits for an event that has passed or cannot come.',
    detail:
      "A stream emits 'end', 'finish' and 'close' once, and a child process 'exit' and 'close'. No 'drain' comes after a stream has closed, as when a client leaves, and no 'end' while nobody reads. It is an error if a promise is awaited that nothing else can settle, and a warning otherwise.",
    fix: "Listen before the first `await`, and end the wait on 'close' too. `stream.finished()` and `stream.pipeline()` do both.",
  },
  'never-read': {
    party: 'caller',
    severity: 'warning',
    summary: 'A writer waits for a stream that nobody reads.',
    detail:
      'Once the queue of an unread stream is full, its writes stop completing. A child process blocks on an unread pipe. An unread HTTP response or `fetch` body holds its connection, and `cancel()` on one copy of a cloned body waits for the other. It is an error if the program waits for something that can never come.',
    fix: 'Read the stream, pipe it on, or discard its output with `resume()` or `cancel()`.',
  },
  'never-settles': {
    party: 'implementer',
    severity: 'error',
    summary: 'A callback is never called, or a promise never settles.',
    detail:
      'Nothing is left that could complete it, so whatever waits for it waits for ever. The program hangs, or exits with code 0 before its work is done. It is an error if something waits for it, and a warning otherwise.',
    fix: 'Call the callback, or settle the promise, on every path, failures included.',
  },
  'stalled-pipe': {
    party: 'caller',
    severity: 'warning',
    summary: 'One side of a pipe failed or closed, and the other stayed open.',
    detail:
      '`pipe()` passes on neither errors nor an early close, so the other stream keeps its descriptor and never ends. A destination that is destroyed while it is piped can also stop the others of its source. It is an error if something waits on it and has no other way out.',
    fix: 'Use `stream.pipeline()`, or destroy the other side when one side fails or closes.',
  },
});
