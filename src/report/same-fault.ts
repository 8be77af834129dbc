import { stableFile, textOfKey } from './blame/fingerprint.js';
import { isSameIdentity } from './blame/identity.js';
import { isSamePlace } from './blame/stack.js';
import type { Finding, Frame } from './finding.js';

// Whether a stored finding and a present one are one fault. Labels and messages change between releases, so only places count.

/** The places of a finding, with files as `stableFile` names them from this run's folder. */
export interface Trace {
  location?: Omit<Frame, 'function'>;
  /** Without Node's frames. None is empty. */
  stacks: Frame[][];
  /** The identity of its other side. */
  otherSide?: string;
  /** It happened more than once, so its stacks show only the first of several ways to it. */
  repeated: boolean;
}

type Place = NonNullable<Trace['location']>;

const MAX_FRAMES = 6;

/** `key` is that of the blamed line, for a finding whose frames have none. */
export function traceOf(finding: Finding, fileOf = stableFile, key?: string): Trace {
  const { location, otherSide, count } = finding;
  const isBlamed = (frame: Frame): boolean => location !== undefined && isSamePlace(frame, location);
  const stacks = finding.stacks
    .map(({ frames }) => frames.filter(({ file }) => !file.startsWith('node:')).slice(0, MAX_FRAMES))
    .filter((frames) => frames.length > 0);
  const blamedKey = key ?? stacks.flat().find(isBlamed)?.key;
  return {
    location: location && { file: fileOf(location.file), line: location.line, column: location.column, key: blamedKey },
    stacks: stacks.map((frames) =>
      frames.map((frame) => ({ ...frame, file: fileOf(frame.file), key: isBlamed(frame) ? blamedKey : frame.key })),
    ),
    otherSide: otherSide?.identity,
    repeated: count > 1,
  };
}

function isSameLine(stored: Place, present: Place): boolean {
  if (stored.key === undefined || present.key === undefined) return isSamePlace(stored, present);
  return stored.key === present.key && stored.file === present.file;
}

/** Older reports have no keys, and their line numbers go stale with the first edit. */
function isSameFrame(stored: Frame, present: Frame): boolean {
  if (stored.function !== present.function || stored.file !== present.file) return isSamePlace(stored, present);
  return stored.key === undefined ? stored.column === present.column : isSameLine(stored, present);
}

/** The present stack may lack inner frames of the stored one, such as a constructor's. */
function isSameStack(stored: Frame[], [head, caller]: Frame[], repeated: boolean): boolean {
  return stored.some((frame, index) => {
    if (head === undefined || !(index === 0 ? isSameFrame : isSameLine)(frame, head)) return false;
    const storedCaller = stored[index + 1];
    return repeated || storedCaller === undefined || caller === undefined || isSameFrame(storedCaller, caller);
  });
}

/** Each stack of the shorter list must have a partner of its own in the longer one. */
function pairUp(stored: Frame[][], present: Frame[][], repeated: boolean): boolean {
  const [first, ...rest] = stored;
  if (first === undefined || present.length === 0) return true;
  const paired = present.some(
    (stack, index) => isSameStack(first, stack, repeated) && pairUp(rest, present.toSpliced(index, 1), repeated),
  );
  return paired || (stored.length > present.length && pairUp(rest, present, repeated));
}

function shows({ stacks }: Trace, wanted: (frame: Frame) => boolean): boolean {
  return stacks.some((frames) => frames.some(wanted));
}

/** For findings of one rule: they blame different lines, one has the other's line in its stacks, and no stack disagrees. */
export function hasBlameMoved(stored: Trace, present: Trace): boolean {
  const [was, is] = [stored.location, present.location];
  if (was === undefined || is === undefined || isSameLine(was, is)) return false;
  // An equal line is another call, as with `done()` after `done()`.
  if (was.file === is.file && was.key && is.key && textOfKey(was.key) === textOfKey(is.key)) return false;
  const linked = shows(present, (frame) => isSameLine(was, frame)) || shows(stored, (frame) => isSameLine(frame, is));
  return linked && pairUp(stored.stacks, present.stacks, stored.repeated);
}

/** For findings that blame one line: whether it collided with the same call. What is not known does not differ. */
export function hasSameOtherSide(stored: Trace, present: Trace, { otherSide }: Finding): boolean {
  if (otherSide === undefined) return true;
  if (stored.otherSide !== undefined && isSameIdentity(stored.otherSide, otherSide.identity)) return true;
  // Older releases counted every fault of a line as one finding, and kept the stacks of the first.
  if (stored.otherSide === undefined && (stored.repeated || stored.stacks.length < present.stacks.length)) return true;
  // A release may have picked another frame for the other side, or none.
  const { location, stacks } = stored;
  const side = { ...otherSide, file: stableFile(otherSide.file) };
  const own = stacks.findIndex((frames) => frames.some((frame) => location && isSamePlace(frame, location)));
  return stacks.some((frames, index) => {
    const frame = frames.find(({ file }) => file === side.file);
    if (index === own || frame?.function !== side.function) return false;
    return frame.key === undefined || frame.key === side.key;
  });
}
