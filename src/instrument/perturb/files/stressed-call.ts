import { constants } from '../../../report/builtins.js';
import { statOf } from '../../core/descriptor-state.js';
import {
  type CallChange,
  Descriptor,
  type DescriptorCall,
  shareCursor,
  sharedMemory,
  sharedRange,
} from '../../core/resources/file.js';
import { cutRead, cutWrite, keepOpenFile, type ReadCut, withheldBy } from './cut-choice.js';
import { stressedFiles } from './file-state.js';
import { FileRests } from './rests.js';

/** A new call is compared with this many pending ones. Beyond that it is taken to race with one of the others. */
const MAX_COMPARED = 64;

/** How many bytes at the start of `data` are in the file already, as the rest of a write that was reported short. */
export function takeKnown(file: Descriptor, data: Uint8Array, position: number | undefined): number {
  const own = stressedFiles.peek(file)?.rests;
  const known = own?.take(data, position) ?? 0;
  if (known > 0 || !FileRests.any) return known;
  if (position !== undefined) FileRests.notePositioned(file.fd, data, position, own);
  else if (file.has(constants.O_APPEND)) return FileRests.takeAppended(statOf(file.fd), data, own);
  return 0;
}

/** Whether the outcome of `call` depends on a pending one. Neither of the two is then cut. */
export function stopCutsThatRace(call: DescriptorCall): boolean {
  let compared = 0;
  for (const earlier of call.target.pending) {
    if (!shareCursor(earlier, call) && sharedRange(earlier, call) + sharedMemory(earlier, call) === 0) {
      if (++compared >= MAX_COMPARED) return true;
      continue;
    }
    if (earlier.change instanceof StressedCall) earlier.change.cancelCut();
    return true;
  }
  return false;
}

/**
 * What stress does to one call, which Node still makes. A read asks for less. A write is made whole, but for a rest that
 * is in the file already, and may then be reported short.
 */
export class StressedCall implements CallChange {
  range: CallChange['range'] = undefined;
  gap: CallChange['gap'] = undefined;
  spared = false;
  readonly #call: DescriptorCall;
  /** How many bytes at the start of a write are left out, since they are in the file already. */
  #known = 0;
  #shortCount: number | undefined = undefined;
  #read: ReadCut | undefined = undefined;

  constructor(call: DescriptorCall) {
    this.#call = call;
  }

  /** Decides what Node is asked to do. Without a `seed` the call is not cut. */
  plan(seed: number | undefined): void {
    const call = this.#call;
    const file = call.target;
    if (!call.writing) {
      this.#read = seed === undefined ? undefined : cutRead(call, file, seed);
      this.range = this.#read && [0, this.#read.count];
      return;
    }
    const inPlace = call.position !== undefined || !file.has(constants.O_APPEND);
    if (file.subject.seed !== undefined && inPlace && !file.has(constants.O_TRUNC)) keepOpenFile(file);
    const known = (this.#known = FileRests.any ? takeKnown(file, call.bytes() as Uint8Array, call.position) : 0);
    if (known > 0) this.range = [known, Infinity];
    // A retry that was sent to the wrong place has no position from which to tell where a new rest would begin.
    if (seed === undefined || (known > 0 && call.position !== undefined)) return;
    this.#shortCount = cutWrite(call, file, seed);
  }

  /** Another call races with this one, so its caller is not told of a cut or judged for it. */
  cancelCut(): void {
    this.#shortCount = this.#read = undefined;
  }

  /** Turns the count that Node gave into the one that the caller gets. */
  answer(): void {
    const call = this.#call;
    if (call.count === undefined) {
      // As the system would: the bytes that did get there are counted, and the next call meets the failure.
      if (this.#known > 0) call.count = this.#known;
      return;
    }
    const count = (call.count += this.#known);
    const withheld = this.#read === undefined ? 0 : withheldBy(this.#read, count, call.passed?.[0]);
    if (withheld > 0) this.gap = { withheld, sample: this.#read?.sample === true };
    if (count === call.length) call.count = this.#reportShort(count);
    if (call.position !== undefined && (withheld > 0 || call.count < count))
      stressedFiles
        .of(call.target)
        .gapsFor(call)
        .add(call.position + call.count);
  }

  #reportShort(whole: number): number {
    const { target: file, position } = this.#call;
    const count = this.#shortCount;
    // A caller that has begun to close does not wait for the count.
    const stats = count !== undefined && file.state === 'open' ? statOf(file.fd) : undefined;
    // The kernel's own files take each write as a message, and do not grow by it.
    if (count === undefined || stats === undefined || stats.size < whole) return whole;
    // A caller that has just sent a rest does look at counts.
    this.spared = count === whole && this.#known === 0;
    if (count === whole) return whole;
    const rests = (stressedFiles.of(file).rests ??= new FileRests(file, stats));
    if (position !== undefined && rests.wouldDisplace(position + whole, stats.size)) return whole;
    const rest = (this.#call.bytes() as Uint8Array).subarray(count);
    rests.add(rest, position === undefined ? undefined : position + count, stats.size);
    return count;
  }
}
