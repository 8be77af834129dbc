import { forSymptom } from './rule.js';

/** Rules that only objects with their own `read` or `write` method can break. In alphabetical order. */
export const ownObject = forSymptom('own-object', {
  'bad-seek': {
    party: 'implementer',
    severity: 'error',
    summary: 'A seek gave a wrong position, or succeeded before the start.',
    detail: '`seek` returns the new position, counted from the start. A target before the start is an error.',
    fix: 'Return the new position from the start, and fail when it would be negative.',
  },
  'buffer-retained': {
    party: 'implementer',
    severity: 'error',
    summary: 'A reader or writer used the buffer after returning.',
    detail:
      'The caller may reuse its buffer as soon as `read` or `write` is over. To show this bug, `--stress` and the conformance tests overwrite the buffer after each call.',
    fix: 'Copy the bytes that you need before you return.',
  },
  'data-after-eof': {
    party: 'implementer',
    severity: 'warning',
    summary: 'A reader gave data after it reported the end.',
    detail:
      'Callers stop at the first end of input, so they never see what comes after it. A seek or a write in between makes more data legal.',
    fix: 'Report the end only when no more data can come.',
  },
  'invalid-count': {
    party: 'implementer',
    severity: 'error',
    summary: 'The number of bytes returned is missing or impossible.',
    detail:
      'A read or write reports how many bytes it moved: a whole number from 0 to the length of the buffer. Any other value makes callers skip bytes, repeat them or spin.',
    fix: 'Return the number of bytes moved, from 0 to the length of the buffer.',
  },
  'invalid-result': {
    party: 'implementer',
    severity: 'error',
    summary: 'A read or write returned a value of the wrong shape.',
    detail:
      'There are two shapes, and an object must keep to one. Either a method returns `[n, err]`, where `err` is `null` or an Error. Or it returns the number of bytes, returns `null` at the end of input, and throws on failure.',
    fix: 'Return the same shape on every path.',
  },
  'no-progress': {
    party: 'implementer',
    severity: 'error',
    summary: '100 calls in a row moved no bytes and gave no reason.',
    detail: 'One empty result is legal. An endless run of them makes every copy loop spin for ever.',
    fix: 'Wait until there is something to move, or report the end or an error.',
  },
  'short-read-at': {
    party: 'implementer',
    severity: 'error',
    summary: '`readAt` filled only part of the buffer, and returned no error.',
    detail:
      '`readAt` is stricter than `read`: it fills the buffer or says why it could not. Callers take a result with no error for a full buffer.',
    fix: 'Keep reading until the buffer is full, or return `EOF` or another error with the short count.',
  },
  'short-write': {
    party: 'implementer',
    severity: 'error',
    summary: 'A writer took only part of the bytes, and returned no error.',
    detail:
      'A `write` that returns `[n, err]` must take every byte or say why it could not. Its callers rely on that and do not try again, so the rest is lost.',
    fix: 'Write the rest before returning, or return an error with the short count.',
  },
  'wrapped-eof': {
    party: 'implementer',
    severity: 'error',
    summary: '`EOF` was wrapped in another error, or `readFrom` returned it.',
    detail:
      'Callers test `err === EOF`, so a wrapped `EOF` looks like a failure. `readFrom` is meant to read all of its input, so for it the end is a success.',
    fix: 'Return `EOF` itself from a read, and `null` from a `readFrom` that reached the end.',
  },
});
