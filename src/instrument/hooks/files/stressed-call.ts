import { constants } from '../../../report/builtins.js';
import type { DescriptorCall } from '../../core/resources/file.js';
import { fault } from '../../core/outbox.js';
import { FileRests } from './file-rests.js';
import { cutRead, cutWrite, keepOpenFile, type ReadCut, withheldBy } from './file-stress.js';
import type { OpenFile } from './open-file.js';
import { statOf } from './system.js';
import { DEFAULT_READ_BYTES, type Transfer } from './transfer.js';

const { alloc } = Buffer;

/** How many bytes at the start of `data` are in the file already, as the rest of a write that was reported short. */
export function takeKnown(file: OpenFile, data: Uint8Array, position: number | undefined): number {
  const known = file.rests?.take(data, position) ?? 0;
  if (known > 0 || !FileRests.any) return known;
  if (position !== undefined) FileRests.notePositioned(file.fd, data, position, file.rests);
  else if (file.has(constants.O_APPEND)) return FileRests.takeAppended(statOf(file.fd), data, file.rests);
  return 0;
}

function firstBytes(parts: readonly Uint8Array[], count: number): Uint8Array[] {
  let left = count;
  return parts
    .map((part) => part.subarray(0, Math.max(0, (left -= part.length) + part.length)))
    .filter(({ length }) => length > 0);
}

/**
 * What stress does to one call, which Node still makes. A read asks for less. A write is made whole, but for a rest that
 * is in the file already, and may then be reported short.
 */
export class StressedCall {
  /** What to pass to Node after the descriptor, if not what the program gave. */
  arguments: unknown[] | undefined = undefined;
  /** What Node would have handed back beside the count. */
  given: unknown;
  /** Set by `count` for a read that left bytes unread. */
  gap: { withheld: number; sample: boolean } | undefined = undefined;
  /** Set by `count` for a write that was due to be cut, but whose data has no place for it. */
  spared = false;
  readonly #call: DescriptorCall;
  readonly #file: OpenFile;
  #known = 0;
  #shortCount: number | undefined = undefined;
  #read: ReadCut | undefined = undefined;
  #firstPart: Uint8Array | undefined = undefined;

  /** A call that is `racing` with a pending one is not cut. */
  constructor(call: DescriptorCall, file: OpenFile, transfer: Transfer, racing: boolean) {
    this.#call = call;
    this.#file = file;
    this.given = transfer.given;
    const seed = racing ? undefined : file.subject.seed;
    if (call.writing) this.#beginWrite(transfer, seed);
    else if (seed !== undefined) this.#beginRead(transfer, seed);
  }

  /** Another call races with this one, so its caller is not told of a cut or judged for it. */
  overtaken(): void {
    this.#shortCount = this.#read = undefined;
  }

  /** Turns the count that Node gave, or `undefined` if it failed, into the one to report. It never throws. */
  count(moved: number | undefined): number | undefined {
    // As the system would: the bytes that did get there are counted, and the next call meets the failure.
    if (moved === undefined) return this.#known > 0 ? this.#known : undefined;
    const count = this.#known + moved;
    if (this.#call.position === undefined) this.#file.cursor += moved;
    try {
      const withheld = this.#read === undefined ? 0 : withheldBy(this.#read, count, this.#firstPart);
      if (withheld > 0) this.gap = { withheld, sample: this.#read?.sample === true };
      return count === this.#call.length ? this.#reportShort(count) : count;
    } catch (error) {
      fault(error);
      return count;
    }
  }

  #beginWrite(transfer: Transfer, seed: number | undefined): void {
    const call = this.#call;
    const file = this.#file;
    const inPlace = call.position !== undefined || !file.has(constants.O_APPEND);
    if (file.subject.seed !== undefined && inPlace && !file.has(constants.O_TRUNC)) keepOpenFile(file);
    const known = FileRests.any ? takeKnown(file, call.data(), call.position) : 0;
    if (known > 0) this.#pass(transfer, [call.data().subarray(known)]);
    this.#known = known;
    // A retry that was sent to the wrong place has no position from which to tell where a new rest would begin.
    if (seed === undefined || (known > 0 && call.position !== undefined)) return;
    this.#shortCount = cutWrite(call, file, seed);
  }

  #beginRead(transfer: Transfer, seed: number): void {
    const cut = cutRead(this.#call, this.#file, seed);
    if (cut === undefined) return;
    const own = transfer.given === undefined ? alloc(DEFAULT_READ_BYTES) : undefined;
    const parts = firstBytes(own ? [own] : transfer.parts, cut.count);
    this.given ??= own;
    this.#read = cut;
    this.#firstPart = parts[0];
    this.#pass(transfer, parts);
  }

  #pass({ vector, position }: Transfer, parts: readonly Uint8Array[]): void {
    this.arguments = vector ? [parts, position ?? null] : [parts[0], 0, parts[0]?.length, position ?? null];
  }

  #reportShort(whole: number): number {
    const file = this.#file;
    const count = this.#shortCount;
    // A caller that has begun to close does not wait for the count.
    const stats = count !== undefined && file.state === 'open' ? statOf(file.fd) : undefined;
    // The kernel's own files take each write as a message, and do not grow by it.
    if (count === undefined || stats === undefined || stats.size < whole) return whole;
    // A caller that has just sent a rest does look at counts.
    this.spared = count === whole && this.#known === 0;
    if (count === whole) return whole;
    const { position } = this.#call;
    const rests = (file.rests ??= new FileRests(file, stats));
    if (position !== undefined && rests.wouldDisplace(position + whole, stats.size)) return whole;
    rests.add(this.#call.data().subarray(count), position === undefined ? undefined : position + count, stats.size);
    return count;
  }
}
