import type { Party, Severity } from './finding.js';

export interface Rule {
  party: Party | 'either';
  /** The usual severity. `detail` says when a finding gets the other one. */
  severity: Severity;
  summary: string;
  detail: string;
  /** The next step, printed under every finding. */
  fix: string;
}

/** The catalogue. `iosan explain`, SARIF and the rules page are all made from it. */
export const rules = {
  'short-write': {
    party: 'implementer',
    severity: 'error',
    summary: 'A Go-style write gave a short count and no error.',
    detail:
      'In the `go` dialect a write that takes fewer bytes than it was given must say why. Callers rely on that and do not loop, so the rest is lost.',
    fix: 'Write the rest before returning, or return an error with the short count.',
  },
  'short-read-at': {
    party: 'implementer',
    severity: 'error',
    summary: '`readAt` gave a short count and no error.',
    detail:
      '`readAt` is stricter than `read`: it fills the buffer or says why it could not. Callers take a result with no error for a full buffer.',
    fix: 'Keep reading until the buffer is full, or return `EOF` or another error with the short count.',
  },
  'invalid-count': {
    party: 'implementer',
    severity: 'error',
    summary: 'A count is negative, too large, not an integer, or missing.',
    detail:
      'A read or write reports how many bytes it moved: a whole number from 0 to the length of the buffer. Any other value makes callers skip bytes, repeat them or spin.',
    fix: 'Return the number of bytes moved, from 0 to the length of the buffer.',
  },
  'invalid-result': {
    party: 'implementer',
    severity: 'error',
    summary: 'A result or its error has the wrong shape.',
    detail:
      'A `go` method gives `[n, err]`, where `err` is `null` or an Error. A `count` method gives a number, or `null` at the end of input, and throws on failure.',
    fix: 'Return the shape that the dialect asks for, on every path.',
  },
  'no-progress': {
    party: 'implementer',
    severity: 'error',
    summary: '100 calls in a row moved nothing and reported nothing.',
    detail: 'One empty result is legal. An endless run of them makes every copy loop spin for ever.',
    fix: 'Wait until there is something to move, or report the end or an error.',
  },
  'wrapped-eof': {
    party: 'implementer',
    severity: 'error',
    summary: 'The end of input came as a wrapper around `EOF`, or `readFrom` returned `EOF`.',
    detail:
      'Callers compare with `EOF` by identity, so a wrapped one reads as a failure. `readFrom` runs to the end of its input, so reaching it is success.',
    fix: 'Return `EOF` itself from a read, and `null` from a `readFrom` that reached the end.',
  },
  'data-after-eof': {
    party: 'implementer',
    severity: 'warning',
    summary: 'A reader gave data after it reported the end.',
    detail:
      'Callers stop at the first end of input, so they never see what comes after it. A seek or a write in between makes more data legal.',
    fix: 'Report the end only when no more data can come.',
  },
  'bad-seek': {
    party: 'implementer',
    severity: 'error',
    summary: 'A seek gave a wrong position, or succeeded before the start.',
    detail: '`seek` returns the new position, counted from the start. A target before the start is an error.',
    fix: 'Return the new position from the start, and fail when it would be negative.',
  },
  'buffer-modified': {
    party: 'implementer',
    severity: 'error',
    summary: 'A writer changed the bytes that it was given.',
    detail:
      'The buffer belongs to the caller. On streams a consumer may work in place on a chunk that is its alone, so this fires only when another consumer shares the bytes.',
    fix: 'Copy the bytes before you change them.',
  },
  'buffer-retained': {
    party: 'implementer',
    severity: 'error',
    summary: 'A reader or writer used the buffer after returning.',
    detail:
      'In the `go` and `count` dialects the caller may reuse the buffer as soon as the call is over. This shows under stress and in the conformance tests, which scribble on the buffer after each call.',
    fix: 'Copy the bytes that you need before you return.',
  },
  'buffer-reused': {
    party: 'either',
    severity: 'error',
    summary: 'Bytes changed while a write was pending or the chunk was queued.',
    detail:
      'A write or a queue keeps the buffer, not a copy. Whoever changes it before it is consumed changes what is delivered. It is a warning when the writer itself may have made the change.',
    fix: 'Wait until the write is done before you reuse the buffer, or pass a fresh one each time.',
  },
  'concurrent-call': {
    party: 'caller',
    severity: 'error',
    summary: 'Calls overlap on one cursor.',
    detail:
      'Calls that share a position have no set order, so their bytes can land in any order. It is an error for file writes and a warning elsewhere.',
    fix: 'Wait for each call before you make the next, or give each its own position.',
  },
  'short-write-ignored': {
    party: 'caller',
    severity: 'error',
    summary: 'The rest of a short write was dropped, or resumed at the wrong byte.',
    detail:
      'A file or `count` write may take fewer bytes than it was given, with no error: a nearly full disk, a quota or a signal is enough. The caller owes the rest.',
    fix: 'Write again from the returned count until nothing is left.',
  },
  'short-read-ignored': {
    party: 'caller',
    severity: 'warning',
    summary: 'A short read was taken for a full one, or for the end.',
    detail:
      'A read may give fewer bytes than were asked for while more remain. Only a count of 0, or `null` in the `count` dialect, means the end.',
    fix: 'Use the returned count, and read again until you have enough or reach the end.',
  },
  'use-after-close': {
    party: 'caller',
    severity: 'error',
    summary: 'Something was used after it was closed.',
    detail:
      'The number of a closed descriptor is soon given to another file, which then gets the call. It is an error on descriptors and where the call throws, and a warning elsewhere.',
    fix: 'Close only when every use is over, and forget the descriptor or object when you do.',
  },
  'double-close': {
    party: 'caller',
    severity: 'error',
    summary: 'Something was closed twice.',
    detail:
      'A second close of a descriptor can close another file that got the same number. It is an error on descriptors and where the call throws, and a warning elsewhere.',
    fix: 'Close in one place, or remember that you have closed.',
  },
  'never-closed': {
    party: 'caller',
    severity: 'warning',
    summary: 'A file was collected while open, or one call site left several open.',
    detail: 'Each open file holds a descriptor, and a process that leaks them ends in `EMFILE`.',
    fix: 'Close the file on every path, in a `finally` block.',
  },
  unflushed: {
    party: 'caller',
    severity: 'error',
    summary: 'Buffered or corked bytes were still held at exit.',
    detail:
      'Bytes behind a `cork()` or in a buffered writer go nowhere until they are flushed. It is a warning when `process.exit()` cuts off a file stream that was still writing.',
    fix: 'Call `uncork()`, `flush()` or `end()`, and wait for it before the program exits.',
  },
  'never-settles': {
    party: 'implementer',
    severity: 'error',
    summary: 'A callback, promise or pending read was still owed when the event loop drained.',
    detail:
      'Nothing is left that could complete it, so everything behind it is stuck and the process exits with code 0. It is an error if something waits on it, and a warning otherwise.',
    fix: 'Call the callback, or settle the promise or read, on every path, failures included.',
  },
  'callback-twice': {
    party: 'implementer',
    severity: 'error',
    summary: 'One callback was called again.',
    detail: 'The extra call fails the stream, or silently completes the next queued write before that one is done.',
    fix: 'Call the callback exactly once: return after you call it.',
  },
  'write-after-end': {
    party: 'caller',
    severity: 'error',
    summary: 'Data was written after the end, and was lost.',
    detail:
      'A stream that was ended or destroyed takes no more data, and once it is closed it emits no error either. It is a warning when another package destroyed a duplex stream under the writer.',
    fix: 'End the stream only after the last write, or stop writing once it has ended.',
  },
  'push-after-end': {
    party: 'implementer',
    severity: 'error',
    summary: 'Data was pushed after the end, and was lost.',
    detail: '`push(null)` is the last thing that a readable stream may push.',
    fix: 'Push `null` only after the last chunk, and stop producing once you have.',
  },
  'backpressure-ignored': {
    party: 'either',
    severity: 'warning',
    summary: 'A queue grew far past its high-water mark.',
    detail:
      'The producer goes on although the queue is full, turn after turn of the event loop or to many megabytes, so memory grows with the input.',
    fix: "Pause when the queue is full: wait for 'drain', for the next `_read` or `pull`, or for `writer.ready`.",
  },
  'event-order': {
    party: 'implementer',
    severity: 'warning',
    summary: 'A lifecycle event or flag was set by hand, repeated or out of order.',
    detail:
      "`pipeline`, `finished` and `for await` trust 'end', 'finish', 'close' and `destroyed`. Emitting or setting one by hand leaves the stream's own state behind. It is an error if data is cut off.",
    fix: 'Use `push(null)`, `end()` and `destroy()`, and let the stream emit its own events.',
  },
  'early-finish': {
    party: 'implementer',
    severity: 'error',
    summary: "'finish' came while writes were still pending.",
    detail:
      "'finish' promises that everything written has been handled, and callers exit or read the result on it. It is a warning when the pending writes are in another stream that this one feeds.",
    fix: "Wait for the pending work in `_final`, and let the stream emit 'finish'.",
  },
  'error-swallowed': {
    party: 'implementer',
    severity: 'error',
    summary: 'An error was given to a stream and reached nobody.',
    detail: 'The stream closes as if all were well, so its users take cut-off data for complete.',
    fix: 'Pass the error on: `callback(error)` in `_destroy`, `super.destroy(error)` in `destroy`.',
  },
  'stalled-pipe': {
    party: 'caller',
    severity: 'warning',
    summary: 'One side of a pipe failed or closed, and the other was left waiting or open.',
    detail:
      '`pipe()` passes on neither errors nor an early close, so the other stream keeps its descriptor and never ends. It is an error if something waits on it.',
    fix: 'Use `stream.pipeline()`, or destroy the other side when one side fails or closes.',
  },
  'never-read': {
    party: 'caller',
    severity: 'warning',
    summary: 'A writer waits on a stream that nobody reads.',
    detail: 'Once the queue of an unread stream is full, its writes stop completing.',
    fix: 'Read the stream, pipe it on, or discard its output with `resume()` or `cancel()`.',
  },
  'lock-not-released': {
    party: 'caller',
    severity: 'warning',
    summary: 'A web stream was abandoned while locked, and its owner tripped on the lock.',
    detail: 'While a reader or writer holds the lock, nobody else can read, write, cancel or abort the stream.',
    fix: 'Call `releaseLock()` in a `finally` block when you are done with the stream.',
  },
  'chunk-dependent': {
    party: 'implementer',
    severity: 'error',
    summary: "A transform's output depends on how its input is cut.",
    detail: 'A chunk can end anywhere: inside a character, between CR and LF, or in the middle of a token.',
    fix: 'Carry incomplete input over to the next chunk; for text, use a `StringDecoder` or a streaming `TextDecoder`.',
  },
} as const satisfies Record<string, Rule>;

export type RuleId = keyof typeof rules;

export function isRuleId(id: string): id is RuleId {
  return Object.hasOwn(rules, id);
}
