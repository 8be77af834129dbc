import type { Severity } from '../../../report/grades.js';
import { PathAccess } from '../../core/resources/path-access.js';
import { statsOf } from '../../model/file-identity.js';
import { type Progress, progressOf } from '../../model/path-progress.js';

// What it means that two accesses to one file overlap.

export interface Verdict {
  severity: Severity;
  /** A sentence on what can come of it. */
  harm: string;
  advice?: string;
}

export const MIXED = 'The file can end up with either content, or a mix of both.';
const TORN = 'The read can find the file missing, empty or cut short.';
const EARLY_RENAME = 'The file can be moved before it is complete.';
const AWAIT_STREAM = "Wait for the write stream's 'finish', or for `pipeline()`. Its source's 'end' comes too early.";
const AWAIT_READ = 'Wait for the read first, or write to a new file and rename that over the old one.';
const ORDER_APPENDS = 'Wait for each append before you make the next, or send them all through one write stream.';

const DIFFERENT_CONTENT: Verdict = { severity: 'error', harm: MIXED };
const EQUAL_CONTENT: Verdict = {
  severity: 'warning',
  harm: 'Both write the same bytes, but one can empty the file after the other has reported it written.',
};

function haveEqualContent(first: PathAccess, second: PathAccess): boolean {
  if (first.source !== undefined && first.source === second.source) return true;
  const [one, other] = [first.content(), second.content()];
  return one !== undefined && other !== undefined && Buffer.compare(one, other) === 0;
}

/** `earlier` is a `writeFile` or a `copyFile`, or as good as one. */
function duringOverwrite(earlier: PathAccess, later: PathAccess): Verdict | undefined {
  switch (later.effect) {
    case 'read':
      // A `writeFile` that is fed by an iterable may be a log that somebody follows.
      return { severity: (earlier.data ?? earlier.source) === undefined ? 'warning' : 'error', harm: TORN };
    case 'overwrite':
      if (!haveEqualContent(earlier, later)) return DIFFERENT_CONTENT;
      // Both only make sure that the file is there.
      return later.content()?.length === 0 ? undefined : EQUAL_CONTENT;
    case 'append':
      // Opening a file to append is also how programs make sure that it exists.
      return {
        severity: later.data === undefined || later.content()?.length === 0 ? 'warning' : 'error',
        harm: 'What is appended can be overwritten.',
      };
    case 'update':
      return { severity: 'warning', harm: 'What is changed can be overwritten.' };
    case 'move':
      return { severity: 'error', harm: EARLY_RENAME };
    case 'replace':
      return { severity: 'error', harm: 'The write can land in either file.' };
    default:
      return undefined;
  }
}

function duringAppend(earlier: PathAccess, later: PathAccess): Verdict | undefined {
  if (later.effect === 'overwrite') return { severity: 'warning', harm: 'The append can land before or after it.' };
  // Following a file as it grows is safe, and so is rotating it.
  if (later.effect !== 'append' || later.data === undefined || haveEqualContent(earlier, later)) return undefined;
  if (earlier.content()?.length === 0 || later.content()?.length === 0) return undefined;
  return { severity: 'warning', harm: 'They can land in either order.', advice: ORDER_APPENDS };
}

/** `earlier` is a write stream, or a descriptor that was opened with `'w'`. */
function whileOpen(earlier: PathAccess, later: PathAccess, now: Progress): Verdict | undefined {
  const { unfinished, ended, piped } = now;
  const isStream = earlier.by === 'stream';
  const severity = earlier.effect === 'overwrite' && unfinished ? 'error' : 'warning';
  const advice = isStream ? { advice: AWAIT_STREAM } : {};
  const unopened = earlier.fd === undefined;
  if (later.effect === 'read') return ended && unfinished ? { severity, harm: TORN, ...advice } : undefined;
  if (earlier.effect !== 'overwrite') return undefined;
  if (later.effect === 'overwrite') {
    if (unfinished || piped) return { severity, harm: MIXED };
    return unopened ? { severity, harm: 'The open can empty the file after it is written.' } : undefined;
  }
  if (later.effect === 'append' && later.data !== undefined && (unfinished || unopened)) {
    return { severity: 'warning', harm: 'What is appended can be overwritten.' };
  }
  if (later.effect !== 'move' || !unfinished) return undefined;
  // Bytes follow an open file to its new name, as when a log is rotated.
  if (unopened) return { severity, harm: EARLY_RENAME, ...advice };
  return ended ? { severity: 'warning', harm: EARLY_RENAME, ...advice } : undefined;
}

function duringRead(earlier: PathAccess, later: PathAccess): Verdict | undefined {
  if (later.effect !== 'overwrite' || !statsOf(earlier)?.size) return undefined;
  const unopened = earlier.by === 'stream' && earlier.fd === undefined;
  // A stream opens its file a tick after it is made.
  if (unopened && later.by === 'sync') return undefined;
  // Otherwise nobody may want the result any more.
  const severity = unopened && later.by === 'stream' ? 'error' : 'warning';
  return { severity, harm: 'The file can be emptied before it has been read.', advice: AWAIT_READ };
}

/** `later` begins while `earlier` is pending. */
export function verdictOn(earlier: PathAccess, later: PathAccess): Verdict | undefined {
  const now = progressOf(earlier);
  if (earlier.staysOpen && now === undefined) return undefined;
  if (earlier.effect === 'read') return now?.unfinished === false ? undefined : duringRead(earlier, later);
  if (now !== undefined) return whileOpen(earlier, later, now);
  if (earlier.effect === 'overwrite') return duringOverwrite(earlier, later);
  if (earlier.effect === 'append') return duringAppend(earlier, later);
  if (earlier.effect !== 'move' || later.effect !== 'overwrite') return undefined;
  return { severity: 'warning', harm: 'The write can land in the file that is being moved.' };
}
