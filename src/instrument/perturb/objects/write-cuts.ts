import { SeekCurrent, SeekEnd } from '../../../io/contracts.js';
import { Stack } from '../../../report/blame/stack.js';
import { type Call, directionAtCursor } from '../../core/resources/object-call.js';
import { callSite } from '../call-site.js';
import type { Cuts } from '../cuts.js';
import { Rests, shortCount } from '../whole-writes.js';
import { dataOf } from '../../core/resources/written-data.js';

/** What stress does with one write. */
export interface WritePlan {
  /** How many of its first bytes the object has had already. The method does not get them again. */
  known: number;
  /** Set if the count is to come back short, should the method turn out to give one. */
  site: string | undefined;
  /** Its data, as it was when the call began. */
  data: Uint8Array;
}

/** The short writes of one `count` object. Each is made whole and reported short, and its rest is then left out. */
export class WriteCuts {
  readonly #cuts: Cuts;
  readonly #rests = new Rests();
  /** The object's position, while the seeks and counts so far show it. */
  #position: number | undefined = undefined;
  /** After a seek: where the last write had ended. */
  #end: number | undefined = undefined;
  #sought = false;

  constructor(cuts: Cuts) {
    this.#cuts = cuts;
  }

  /** Whether the object's position may be ahead of where its caller takes it to be. */
  get pending(): boolean {
    return this.#rests.pending;
  }

  /** For a write at the cursor. Gives nothing if it is to be left alone. */
  plan(call: Call, mayCut: boolean): WritePlan | undefined {
    const { method, args } = call;
    const data = method.kind === 'writeByte' ? Uint8Array.of(args[0] as number) : dataOf(args);
    if (data === undefined || data.length === 0) return undefined;
    // A caller that has moved to where the rest belongs overwrites it, and needs the position to follow.
    if (this.#sought && (this.#end === undefined || this.#end !== this.#position)) this.#rests.clear();
    this.#sought = false;
    const known = this.#rests.take(data);
    let site: string | undefined;
    if (mayCut && known < data.length - 1 && this.#rests.canCut) site = callSite((call.stack = Stack.now()));
    if (site !== undefined && !this.#cuts.isDue(site)) site = undefined;
    return known === 0 && site === undefined ? undefined : { known, site, data: new Uint8Array(data) };
  }

  /** How many of the first bytes in `data`, which goes to some other method, the object has had already. */
  knownOf(data: Uint8Array): number {
    return data.length === 0 ? 0 : this.#rests.takeFromElsewhere(data);
  }

  /** The count for the caller, where the method gave `count` for what it got. */
  report({ known, site, data }: WritePlan, count: number): number {
    if (site === undefined || known + count !== data.length || !this.#rests.canCut) return known + count;
    const short = known + shortCount(this.#cuts, site, data.subarray(known));
    this.#rests.add(data.subarray(short));
    return short;
  }

  /** The write failed, so its caller may send all of it again. */
  undo({ known, data }: WritePlan): void {
    this.#rests.add(data.subarray(0, known));
  }

  /** Follows the position. `count` is what the method itself gave. */
  moved({ method: { kind }, args: [offset, whence] }: Call, count: number | undefined): void {
    const before = this.#position;
    if (kind === 'seek' && count !== undefined) {
      // A caller that goes to the end before each write is appending, and the rest is there already.
      if (whence === SeekEnd && Number(offset) === 0) this.#end = count;
      else if (!this.#sought) this.#end = whence === SeekCurrent ? count - Number(offset) : before;
      this.#sought = true;
      this.#position = count;
    } else if (directionAtCursor(kind) !== undefined) {
      this.#position = before === undefined || count === undefined ? undefined : before + count;
    }
  }
}
