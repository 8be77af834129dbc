import type { Stats } from 'node:fs';
import { constants } from '../../../report/builtins.js';
import { cursorOf, isSameInode, moveFully, statOf } from '../../core/descriptor-state.js';
import { channel } from '../../core/dispatcher.js';
import { Descriptor } from '../../core/resources/file.js';
import { Rests } from '../whole-writes.js';

/** The rest of a write can still come after a close, by path. So no file is forgotten: past this many, no other is cut. */
const MAX_FILES = 256;

const ARRIVE = channel('stress', 'rest:arrive');
const MEASURE = channel('stress', 'rest:measure');

const expecting = new Set<FileRests>();

/** The rests of one descriptor's writes that stress reported short, and where in the file the latest lies. */
export class FileRests {
  readonly #file: Descriptor;
  readonly #stats: Stats;
  readonly #sequential = new Rests();
  /** Only the latest, in case it comes by a route that has no position. */
  readonly #positioned = new Rests();
  /** Where the bytes begin that the caller has yet to send. */
  #next = 0;
  #end = 0;
  #measured = false;

  constructor(file: Descriptor, stats: Stats) {
    this.#file = file;
    this.#stats = stats;
  }

  /** Whether any file of this thread expects a rest. */
  static get any(): boolean {
    return expecting.size > 0;
  }

  /** Whether a rest can be remembered for the file that has `own`, or has none yet. */
  static hasRoom(own: FileRests | undefined): boolean {
    return expecting.size < MAX_FILES || expecting.has(own as FileRests);
  }

  /** How many bytes at the start of `data` are in the file already, when it is appended by another route than `own`. */
  static takeAppended(stats: Stats | undefined, data: Uint8Array, own?: FileRests): number {
    for (const other of expecting) {
      const known = other !== own && stats && isSameInode(other.#stats, stats) ? other.#takeAppended(stats, data) : 0;
      if (known > 0) return known;
    }
    return 0;
  }

  /** Call it when the program asks for the size of a descriptor or a path. */
  static measured(target: unknown): void {
    for (const rests of expecting) {
      if (target !== rests.#file.fd && target !== rests.#file.path) continue;
      rests.#measured = true;
      if (typeof target !== 'number') MEASURE.emit({ target: rests.#file });
    }
  }

  /** Call it before a file is cut to `length`. A write that is rolled back has no rest to come, so like data is new. */
  static truncated(stats: Stats | undefined, length?: unknown): void {
    const size = typeof length === 'number' ? length : 0;
    for (const rests of expecting) {
      if (size >= rests.#next || !isSameInode(rests.#stats, stats)) continue;
      rests.#sequential.clear();
      rests.#positioned.clear();
      expecting.delete(rests);
    }
  }

  get canCut(): boolean {
    return this.#sequential.canCut;
  }

  /** Whether a rest that ends at `end` would take the place of one at the end of the file, which may yet be appended. */
  wouldDisplace(end: number, size: number): boolean {
    return expecting.has(this) && this.#end === size && end < size;
  }

  /** `position` is where the rest begins, if the write named one. `size` is the file's, after the write. */
  add(rest: Uint8Array, position: number | undefined, size: number): void {
    const file = this.#file;
    this.#positioned.clear();
    (position === undefined ? this.#sequential : this.#positioned).add(rest);
    if (position !== undefined) this.#end = position + rest.length;
    else this.#end = file.has(constants.O_APPEND) ? size : cursorOf(file);
    this.#next = this.#end - rest.length;
    this.#measured = false;
    expecting.add(this);
  }

  /** How many bytes at the start of a write on this descriptor are to be left out. */
  take(data: Uint8Array, position: number | undefined): number {
    if (!expecting.has(this)) return 0;
    const known = position === undefined ? this.#takeAtCursor(data) : this.#takeAtPosition(data, position);
    this.#forgetIfDone();
    return known;
  }

  #takeAtCursor(data: Uint8Array): number {
    const { fd } = this.#file;
    const start = this.#next;
    const known = this.#sequential.take(data);
    this.#next += known;
    const size = known > 0 ? statOf(fd)?.size : undefined;
    if (size === undefined || size < start || size >= this.#next || this.#next > this.#end) return known;
    // The caller has trimmed the file to what it knew to be written, so the rest is gone and is due after all.
    if (this.#file.has(constants.O_APPEND)) return size - start;
    // The cursor is past the rest, where it would be without stress.
    moveFully(true, fd, data.subarray(0, known), start);
    return known;
  }

  #takeAtPosition(data: Uint8Array, position: number): number {
    // A caller that writes at the file's size sees the whole write there, and would put the rest after it.
    const atSize = this.#measured && position === this.#end && data.length === this.#end - this.#next;
    if (position !== this.#next && !(atSize && statOf(this.#file.fd)?.size === position)) return 0;
    const known = this.#positioned.take(data) || this.#sequential.takeFromElsewhere(data);
    this.#next += known;
    // The same bytes in the same place do no harm.
    if (!atSize || known === 0) return 0;
    ARRIVE.emit({ target: this.#file, data });
    return known;
  }

  #takeAppended({ size }: Stats, data: Uint8Array): number {
    const file = this.#file;
    // Only on a log that is still open can other records have come in between.
    if (size !== this.#end && !(size > this.#end && file.state === 'open' && file.has(constants.O_APPEND))) return 0;
    const known = this.#sequential.takeFromElsewhere(data) || this.#positioned.takeFromElsewhere(data);
    this.#next += known;
    if (known > 0) ARRIVE.emit({ target: file, data });
    this.#forgetIfDone();
    return known;
  }

  /** Call it for a positioned write through any descriptor, which may be the retry for another. */
  static notePositioned(fd: number, data: Uint8Array, position: number, own?: FileRests): void {
    for (const other of expecting) {
      if (other === own || position !== other.#next || !isSameInode(other.#stats, statOf(fd))) continue;
      other.take(data, position);
      ARRIVE.emit({ target: other.#file, data, position });
    }
  }

  #forgetIfDone(): void {
    if (!this.#sequential.pending && !this.#positioned.pending) expecting.delete(this);
  }
}
