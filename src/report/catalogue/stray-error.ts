import { forSymptom } from './rule.js';

/** Rules for mistakes that surface later, as an error somewhere else. In alphabetical order. */
export const strayError = forSymptom('stray-error', {
  'callback-twice': {
    party: 'implementer',
    severity: 'error',
    summary: 'A callback was called twice.',
    detail: 'The extra call fails the stream, or silently completes the next queued write before that one is done.',
    fix: 'Call the callback exactly once: return after you call it.',
  },
  'double-close': {
    party: 'caller',
    severity: 'error',
    summary: 'A file or stream was closed twice.',
    detail:
      'A second close of a descriptor can close another file that got the same number. It is an error on descriptors and where the call throws, and a warning elsewhere.',
    fix: 'Close in one place, or remember that you have closed.',
  },
  'event-order': {
    party: 'implementer',
    severity: 'warning',
    summary: "'end', 'finish' or 'close' came by hand, twice or out of order.",
    detail:
      "`pipeline`, `finished` and `for await` trust 'end', 'finish', 'close' and `destroyed`. Emitting or setting one by hand leaves the stream's own state behind. An old-style stream emits them all itself, and must emit 'end' once, after its last 'data'. It is an error if data is cut off.",
    fix: 'Use `push(null)`, `end()` and `destroy()`, and let the stream emit its own events.',
  },
  'lock-not-released': {
    party: 'caller',
    severity: 'warning',
    summary: 'A web stream was left locked, and the next use of it failed.',
    detail: 'While a reader or writer holds the lock, nobody else can read, write, cancel or abort the stream.',
    fix: 'Call `releaseLock()` in a `finally` block when you are done with the stream.',
  },
  'use-after-close': {
    party: 'caller',
    severity: 'error',
    summary: 'A file or stream was used after it was closed.',
    detail:
      'The number of a closed descriptor is soon given to another file, which then gets the call. It is an error on descriptors and where the call throws. It is a warning elsewhere, and for a web stream that reads ahead on a closed `FileHandle`. A call on the controller of a cancelled web stream is reported only if nothing catches what it throws.',
    fix: 'Close only when every use is over, and forget the descriptor or object when you do.',
  },
});
