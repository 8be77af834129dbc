import { forSymptom } from './rule.js';

/** Rules for bytes that are lost. In alphabetical order. */
export const cutShort = forSymptom('cut-short', {
  'async-listener': {
    party: 'caller',
    severity: 'warning',
    summary: "'end' came while an async listener was still at work.",
    detail:
      "A stream does not wait for the promise of a 'data' listener, nor `readline` for that of a 'line' listener. The calls overlap, and the code that runs at the end finds their work unfinished.",
    fix: 'Read with `for await`, or keep the promises and await them at the end.',
  },
  'early-finish': {
    party: 'implementer',
    severity: 'error',
    summary: "'finish' came while writes were still pending.",
    detail:
      "'finish' promises that everything written has been handled, and callers exit or read the result on it. It is a warning when the pending writes are in another stream that this one feeds, or when an unread Transform of an older library is still in `_flush`.",
    fix: "Wait for the pending work in `_final`, and let the stream emit 'finish'.",
  },
  'error-swallowed': {
    party: 'implementer',
    severity: 'error',
    summary: 'A stream was given an error and told nobody.',
    detail:
      'The stream closes as if all were well, so its users think that the data is complete. An error is also lost when `_write` destroys the stream first, or sets `destroyed`, and then calls back with it.',
    fix: 'Pass the error on: `callback(error)` in `_destroy`, `super.destroy(error)` in `destroy`.',
  },
  'exit-before-close': {
    party: 'caller',
    severity: 'warning',
    summary: "A child's output is collected, and only 'exit' is waited for.",
    detail:
      "'exit' says that the process has ended, and its last output may still be in the pipe. A busy machine then gives output that is short or empty. Output that is only logged, and a child that was killed, are left alone.",
    fix: "Wait for the child's 'close' event, which comes after all of its output.",
  },
  'late-consumer': {
    party: 'caller',
    severity: 'warning',
    summary: 'A pipe, listener or loop came after data had gone by.',
    detail:
      'A stream gives each chunk once, to the consumers that it has at that moment. One that comes after an `await`, behind a body parser or on a retry gets the rest, or nothing. It is an error if the consumer then hangs, or a request goes out without its body.',
    fix: "Attach every consumer in the same tick. A 'data' listener, `pipe()` and `resume()` all start the flow.",
  },
  'length-mismatch': {
    party: 'caller',
    severity: 'error',
    summary: "An HTTP message's body differs from its `Content-Length`.",
    detail:
      'Node sends the header as it is given. The other end cuts a longer body short, and waits for the rest of a shorter one. Answers to HEAD, 204 and 304 answers, and messages whose peer has left are not compared.',
    fix: 'Set `Content-Length` to the bytes that you send, or leave it out. If the body fails halfway, call `destroy()`, not `end()`.',
  },
  'push-after-end': {
    party: 'implementer',
    severity: 'error',
    summary: 'Data was pushed after the end, and was lost.',
    detail: '`push(null)` is the last thing that a readable stream may push.',
    fix: 'Push `null` only after the last chunk, and stop producing once you have.',
  },
  'short-read-ignored': {
    party: 'caller',
    severity: 'warning',
    summary: 'A partial read was taken for a full one, or for the end.',
    detail:
      'A read may give fewer bytes than were asked for while more remain. A file has ended only when a read gives 0 bytes. A reader in the style of Deno ends with `null`.',
    fix: 'Use the returned count, and read again until you have enough or reach the end.',
  },
  'short-write-ignored': {
    party: 'caller',
    severity: 'error',
    summary: 'A write took only some bytes, and the rest was not written.',
    detail:
      '`fs.write()` and its kin may write fewer bytes than they were given, with no error: a nearly full disk, a quota or a limit on file size is enough. The caller must write the rest, starting at the right byte.',
    fix: 'Write again from the returned count until nothing is left.',
  },
  unflushed: {
    party: 'caller',
    severity: 'error',
    summary: 'The program exited with bytes still in a buffer.',
    detail:
      'Bytes behind a `cork()` or in a buffered writer go nowhere until they are flushed. `process.exit()` drops what is queued for stdout, a file or a socket, and in the streams in front of them. That is a warning when the exit code is not 0, when a dependency such as a test runner exits under the stream of another, or when the loss is not certain. It is an error when `process.exit(0)` leaves writes in a web stream that its sink never got. A pending `writeFile` or `appendFile` is an error if the file is left without its data and the exit code is 0.',
    fix: 'Call `uncork()`, `flush()` or `end()`, and wait for it before the program exits.',
  },
  'write-after-end': {
    party: 'caller',
    severity: 'error',
    summary: 'Data was written after the end, and was lost.',
    detail:
      'A stream that was ended or destroyed takes no more data, and once it is closed it emits no error either. It is a warning when another package destroyed a duplex stream under the writer, or when an old-style stream may still use the data. A message that one call writes in several parts is one finding.',
    fix: 'End the stream only after the last write, or stop writing once it has ended.',
  },
});
