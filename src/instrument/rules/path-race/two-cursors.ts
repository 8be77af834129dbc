import { startAlike } from '../../core/chunk.js';
import type { DescriptorCall } from '../../core/resources/file.js';
import { PathAccess } from '../../core/resources/path-access.js';
import { RuleContext } from '../../core/rule-context.js';
import { isSameFile } from '../../model/file-identity.js';
import { progressOf } from '../../model/path-progress.js';
import { raceOf } from './finding.js';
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

/** Follows the pairs of streams or descriptors that have emptied one file. */
export class TwoCursors {
  readonly #context: RuleContext;
  readonly #pairs = new WeakMap<PathAccess, [earlier: Writer, later: Writer]>();

  constructor(context: RuleContext) {
    this.#context = context;
  }

  add(earlier: PathAccess, later: PathAccess): void {
    const wrote = earlier.fd !== undefined && progressOf(earlier)?.unfinished === true;
    const pair: [Writer, Writer] = [
      { access: earlier, wrote },
      { access: later, wrote: false },
    ];
    this.#pairs.set(earlier, pair).set(later, pair);
  }

  /** Call it before each write on the descriptor of `access`. */
  noteWrite(access: PathAccess, call: DescriptorCall): void {
    const pair = this.#pairs.get(access);
    // Writing disjoint ranges is safe.
    if (pair === undefined || call.position !== undefined || !call.movesBytes) return;
    this.#pairs.delete(access);
    const [earlier, later] = pair;
    const [own, other] = earlier.access === access ? [earlier, later] : [later, earlier];
    const data = call.bytes();
    if (data !== undefined) own.start = Buffer.from(data.subarray(0, COMPARED_BYTES));
    own.wrote = true;
    if (!other.wrote) return;
    this.#pairs.delete(other.access);
    const now = progressOf(other.access);
    if (now !== undefined && !isSameFile(other.access, access)) return;
    const equal = own.start !== undefined && other.start !== undefined && startAlike(own.start, other.start);
    const harm = equal ? 'They began with the same bytes, but one can undo what the other has written.' : MIXED;
    const severity = !equal && now !== undefined && (now.unfinished || now.piped) ? 'error' : 'warning';
    const what = `${later.access.method} emptied a file that ${earlier.access.method} had open, and then both wrote.`;
    this.#context.report(later.access, raceOf(earlier.access, later.access, what, { severity, harm }));
  }
}
