import type { ContractError } from '../../../report/contract-error.js';
import { startAlike } from '../../core/chunk.js';
import type { DescriptorCall } from '../../core/resources/file.js';
import { isSameFile } from '../../model/file-identity.js';
import type { PathAccess } from '../../core/resources/path-access.js';
import { reportRace } from './finding.js';
import { MIXED } from './verdict.js';

// Two streams or descriptors that have each emptied a file both write from its start. One that is merely left open does
// no harm, so they are judged when both have written.

const COMPARED_BYTES = 4096;

interface Writer {
  access: PathAccess;
  wrote: boolean;
  /** The start of its first write, where that was seen. */
  start?: Uint8Array;
}

const pairs = new WeakMap<PathAccess, [earlier: Writer, later: Writer]>();

export function noteSecondCursor(earlier: PathAccess, later: PathAccess): void {
  const wrote = earlier.fd !== undefined && earlier.progress?.()?.unfinished === true;
  const pair: [Writer, Writer] = [
    { access: earlier, wrote },
    { access: later, wrote: false },
  ];
  pairs.set(earlier, pair).set(later, pair);
}

/** Call it before each write on the descriptor of `access`. */
export function checkCursors(access: PathAccess, call: DescriptorCall): ContractError | undefined {
  const pair = pairs.get(access);
  // Writing disjoint ranges is safe.
  if (pair === undefined || call.position !== undefined) return undefined;
  pairs.delete(access);
  const [earlier, later] = pair;
  const [own, other] = earlier.access === access ? [earlier, later] : [later, earlier];
  const data = call.length === undefined ? call.wholeData() : call.data();
  if (data !== undefined) own.start = Buffer.from(data.subarray(0, COMPARED_BYTES));
  own.wrote = true;
  // A busy process keeps no stack of the open.
  access.stack ??= call.takeStack().detach();
  if (!other.wrote) return undefined;
  pairs.delete(other.access);
  const now = other.access.progress?.();
  if (now !== undefined && !isSameFile(other.access, access)) return undefined;
  const equal = own.start !== undefined && other.start !== undefined && startAlike(own.start, other.start);
  const harm = equal ? 'They began with the same bytes, but one can undo what the other has written.' : MIXED;
  const isSure = !equal && now !== undefined && (now.unfinished || now.piped);
  const what = `${later.access.method} emptied a file that ${earlier.access.method} had open, and then both wrote.`;
  return reportRace(earlier.access, later.access, what, { severity: isSure ? 'error' : 'warning', harm });
}
