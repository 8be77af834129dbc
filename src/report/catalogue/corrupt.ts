import { forSymptom } from './rule.js';

/** Rules for bytes that are changed or land in the wrong place. In alphabetical order. */
export const corrupt = forSymptom('corrupt', {
  'buffer-modified': {
    party: 'implementer',
    severity: 'error',
    summary: 'A writer changed the bytes that it was given.',
    detail:
      'The buffer belongs to the caller, who may still need it. A stream may change a chunk that nobody else has, so on streams this is reported only when another consumer shares the bytes.',
    fix: 'Copy the bytes before you change them.',
  },
  'buffer-reused': {
    party: 'either',
    severity: 'error',
    summary: 'A buffer was changed before its write or read was done.',
    detail:
      'A stream keeps the buffer that it is given, and makes no copy. If the buffer changes while it waits in the queue, the changed bytes are delivered. It is a warning when the stream itself may have made the change.',
    fix: 'Wait until the write is done before you reuse the buffer, or pass a fresh one each time.',
  },
  'chunk-dependent': {
    party: 'either',
    severity: 'error',
    summary: 'A result depends on where data is split, or on when it arrives.',
    detail:
      'A chunk can end anywhere: inside a character, between CR and LF, or in the middle of a message. `testTransform` finds this in a transform. `iosan run --shrink` finds the cut or delay that makes a command fail under stress.',
    fix: 'Carry incomplete input over to the next chunk; for text, use a `StringDecoder` or a streaming `TextDecoder`.',
  },
  'concurrent-call': {
    party: 'caller',
    severity: 'error',
    summary: 'Calls that share one position ran at the same time.',
    detail:
      'A read or write without a position starts where the last one ended. When two overlap, either can go first, so their bytes can land in any order. It is an error for file writes, except for `appendFile` and a last synchronous flush, and a warning elsewhere.',
    fix: 'Wait for each call before you make the next, or give each its own position.',
  },
  'path-race': {
    party: 'caller',
    severity: 'error',
    summary: 'A file was used while a write to it was unfinished.',
    detail:
      '`writeFile`, `copyFile` and a write stream first empty the file, and fill it in later steps. A read, a rename or another write in between meets half a file. It is a warning for appends, for writes of equal content, and for a write that begins during a read.',
    fix: 'Wait for the write before you use the file again, and make updates one at a time. If readers cannot wait, write to a new file with a name of its own and rename that into place.',
  },
  'split-character': {
    party: 'caller',
    severity: 'warning',
    summary: 'A chunk that is cut inside a character was decoded alone.',
    detail:
      'A chunk can end between the bytes of one UTF-8 character. `text += chunk`, `chunk.toString()` and `decode(chunk)` then turn both parts into U+FFFD. It is an error when the damaged text is seen on its way to stdout, a file stream or a connection.',
    fix: "Call `setEncoding('utf8')` on the stream, pass `{ stream: true }` to `decode()`, or join the bytes before you decode them.",
  },
});
