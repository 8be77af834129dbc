import { isUserFrame } from '../../../report/blame/origin.js';
import { counted } from '../../../report/counted.js';
import { statsOf } from '../../model/file-identity.js';
import type { PathAccess } from '../../core/resources/path-access.js';
import { polls } from '../../source/waits/ways-out.js';
import { reportRace, stackOf } from './finding.js';

// A file that is read while its stream is still being fed may be a log that somebody follows. A follower comes back.

const ADVICE = "Wait for the write stream's 'finish', or for `pipeline()`, before you read the file.";
/** Reads from such a place are tried again. */
const RETRYING_FUNCTION = /wait_?(?:for|until)|poll|retry|eventually/i;
const WATCHERS = 'node:internal/fs/watchers';

const firstReads = new WeakMap<PathAccess, { read: PathAccess; size: number }>();
const followed = new WeakSet<PathAccess>();

export function seemsToRetry(read: PathAccess): boolean {
  const stack = stackOf(read);
  const retries = stack?.find(
    (frame) => frame.file === WATCHERS || (isUserFrame(frame) && RETRYING_FUNCTION.test(frame.function)),
  );
  return retries !== undefined || polls(stack) !== false;
}

/** Notes a read of what a stream writes, and says whether there was one before. */
export function isFollowed(writer: PathAccess, read: PathAccess): boolean {
  if (followed.has(writer)) {
    firstReads.delete(writer);
    return true;
  }
  const now = writer.progress?.();
  if (now === undefined || now.ended || !(now.unfinished || now.piped)) return false;
  followed.add(writer);
  if (writer.effect === 'overwrite' && !seemsToRetry(read)) {
    read.stack?.detach();
    firstReads.set(writer, { read, size: Number(statsOf(writer)?.size ?? 0) });
  }
  return false;
}

/** Call it before the stream's descriptor is closed. */
export function checkEarlyRead(writer: PathAccess): void {
  const first = firstReads.get(writer);
  if (first === undefined) return;
  firstReads.delete(writer);
  const size = Number(statsOf(writer)?.size ?? 0);
  if (size <= first.size) return;
  reportRace(writer, first.read, `${first.read.method} was called while ${writer.method} was still being fed.`, {
    severity: 'warning',
    harm: `The file had ${first.size} of its ${counted(size, 'byte')}.`,
    advice: ADVICE,
  });
}
