import type { Stats } from 'node:fs';
import { constants, existsSync } from '../../../report/builtins.js';
import { onExit } from '../../output/exit.js';
import { fault } from '../../output/outputs.js';
import { callSite } from '../../stress/call-site.js';
import { SEARCH_BYTES } from '../../stress/cut-point.js';
import { Cuts } from '../../stress/cuts.js';
import type { FileCall } from './file-call.js';
import type { OpenFile } from './open-file.js';
import { isSameFile, kernelStateOf, moveFully, statOf } from './system.js';
import { dataOf, DEFAULT_READ_BYTES, type Transfer } from './transfer.js';

const { execPath } = process;
const STDIO = [0, 1, 2];
/** Held-back bytes are copied and compared, so a larger write is cut near its end. */
const MAX_HELD_BACK = 4 * 1024 * 1024;
/** Test runners keep transpiled modules on disk, which is part of loading them. */
const MODULE_CACHE = /node_modules[\\/](?:@jest[\\/]transform|caching-transform)[\\/]/;
/** These look like files, but each write is a message that must arrive whole. */
const KERNEL_FILE = /^\/(?:proc|sys)\//;

/** Writes whose caller has not been told the count yet. */
let untold: Set<FileCut> | undefined;

/** Only regular files: a pipe, a socket or a device may promise that a small write stays in one piece. */
function statIfCuttable(file: OpenFile): Stats | undefined {
  const stats = statOf(file.fd);
  if (!stats?.isFile() || file.has(constants.O_DIRECT) || KERNEL_FILE.test(file.path ?? '')) return undefined;
  return STDIO.some((fd) => isSameFile(statOf(fd), stats)) ? undefined : stats;
}

/**
 * A call that stress makes in the program's place, and only in part. The part is moved at once, also for an
 * asynchronous call, so it is always known how much of the data is in the file.
 */
export class FileCut {
  count = 0;
  /** What Node would hand back beside the count. */
  readonly given: unknown;
  /** How many bytes it would have moved in full, or 0 where that is not certain. */
  due: number;
  /** A read of the start of a longer file. */
  sample = false;
  readonly #call: FileCall;
  readonly #stats: Stats;
  readonly #parts: readonly Uint8Array[];

  private constructor(call: FileCall, stats: Stats, given: unknown, parts: readonly Uint8Array[], due: number) {
    this.#call = call;
    this.#stats = stats;
    this.given = given;
    this.#parts = parts;
    this.due = due;
  }

  /** Gives `undefined` if the call is to go to Node as it is. */
  static attempt(call: FileCall, transfer: Transfer, seed: number): FileCut | undefined {
    const { file } = call;
    if (transfer.length < 2 || call.racing || STDIO.includes(file.fd)) return undefined;
    // Node's own loops have no fault to show, but the pieces that a read stream gives reach the program.
    const { caller } = call;
    if (caller === 'node' || (caller === 'stream' && transfer.writing)) return undefined;
    const site = caller === 'stream' ? caller : callSite(call.takeStack());
    if (MODULE_CACHE.test(site)) return undefined;
    const cuts = (file.cuts ??= new Cuts(seed));
    const stats = cuts.isDue(site) ? statIfCuttable(file) : undefined;
    if (stats === undefined) return undefined;
    const choose = (length: number, content: Uint8Array): number => cuts.take(site, length, content);
    const cut = transfer.writing
      ? FileCut.#write(call, transfer, stats, choose)
      : FileCut.#read(call, transfer, stats, choose);
    return cut !== undefined && cut.count > 0 ? cut : undefined;
  }

  /** Makes a write without its first `surplus` bytes, which a caller that resumed wrongly has sent twice. */
  static withoutStart(call: FileCall, transfer: Transfer, surplus: number): FileCut | undefined {
    const stats = statOf(call.file.fd);
    if (stats === undefined) return undefined;
    const cut = new FileCut(call, stats, transfer.given, [dataOf(transfer)], transfer.length);
    cut.count = surplus;
    cut.undo();
    return cut;
  }

  static #write(call: FileCall, transfer: Transfer, stats: Stats, choose: Chooser): FileCut {
    const data = dataOf(transfer);
    const cut = new FileCut(call, stats, transfer.given, [data], data.length);
    const tail = data.subarray(-MAX_HELD_BACK);
    cut.#moveUpTo(data.length - tail.length + choose(tail.length, tail));
    if (cut.count === 0) return cut;
    if (untold === undefined) onExit(() => untold?.forEach((one) => one.undo()));
    (untold ??= new Set()).add(cut);
    return cut;
  }

  static #read(call: FileCall, transfer: Transfer, stats: Stats, choose: Chooser): FileCut | undefined {
    const { fd, cursor } = call.file;
    // In a mocked file system, such as that of mock-fs, looking ahead may move the cursor.
    if (call.position === undefined && !existsSync(execPath)) return undefined;
    const start = call.position ?? kernelStateOf(fd)?.cursor ?? cursor;
    const due = Math.min(transfer.length, stats.size - start);
    if (due < 2) return undefined;
    const ahead = Buffer.allocUnsafeSlow(Math.min(due, SEARCH_BYTES));
    // A file that holds less than its size says, as those under /sys do, is not cut.
    if (moveFully(false, fd, ahead, start) < ahead.length) return undefined;
    const own = transfer.given === undefined ? Buffer.alloc(DEFAULT_READ_BYTES) : undefined;
    const cut = new FileCut(call, stats, own ?? transfer.given, own ? [own] : transfer.parts, due);
    cut.sample = start === 0 && stats.size > transfer.length;
    const point = choose(due, ahead);
    cut.#moveUpTo(point);
    // Other bytes than those that we looked at: calls that we did not see have moved the cursor.
    const compared = Math.min(point, ahead.length, cut.#parts[0]?.length ?? 0);
    if (cut.count < point || ahead.compare(cut.#parts[0] as Uint8Array, 0, compared, 0, compared) !== 0) cut.due = 0;
    return cut;
  }

  /** Moves the rest too. It is for a program that goes on without waiting for the count. */
  undo(): void {
    this.#moveUpTo(this.due);
  }

  /** Call it when the caller gets the count. */
  told(): void {
    untold?.delete(this);
  }

  /** Gives the function that writes the held-back bytes later. It keeps a FileHandle from being collected until then. */
  repairer(): (rest: Uint8Array, position: number | undefined) => void {
    const { file } = this.#call;
    const stats = this.#stats;
    const owner = file.handle?.deref() ?? file;
    return (rest, position) => {
      if (isSameFile(statOf(owner.fd), stats)) moveFully(true, owner.fd, rest, position);
      else
        fault(
          `${file.subject.name} was closed by code that iosan cannot see, and lacks ${rest.length} bytes that stress held back.`,
        );
    };
  }

  #moveUpTo(end: number): void {
    const { file, transfer, writing } = this.#call;
    const position = transfer?.position;
    let start = 0;
    for (const part of this.#parts) {
      const piece = part.subarray(Math.max(0, this.count - start), Math.max(0, end - start));
      const moved = moveFully(writing, file.fd, piece, position === undefined ? undefined : position + this.count);
      this.count += moved;
      if (moved < piece.length) return;
      start += part.length;
    }
  }
}

type Chooser = (length: number, content: Uint8Array) => number;
