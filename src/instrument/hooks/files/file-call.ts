import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import { constants } from '../../../report/builtins.js';
import { counted } from '../../../report/counted.js';
import type { Caller, DescriptorCall, Overlap } from '../../core/resources/file.js';
import type { ShortCall } from '../../core/resources/short-call.js';
import { fault } from '../../core/outbox.js';
import { sharedMemory, WrittenBuffers } from '../../rules/buffer-reused/files.js';
import { concurrentCalls } from '../../rules/concurrent-call/files.js';
import { checkCursors } from '../../rules/path-race/two-cursors.js';
import { closedWhilePending } from '../../rules/use-after-close/files.js';
import { callerOf, isStreamCallback } from './caller.js';
import { FileRests } from './file-rests.js';
import type { OpenFile } from './open-file.js';
import { watchPendingWrites } from './pending-at-exit.js';
import { StressedCall } from './stressed-call.js';
import { dataOf, type Transfer } from './transfer.js';
import { wholeBytes } from './whole-file.js';

/** A new call is compared with this many pending ones, so that thousands in parallel stay cheap. */
const MAX_COMPARED = 64;
const NO_PARTS: readonly Uint8Array[] = [];

/** One read or write on an open file, from the call to its result. `begin` and `finish` never throw. */
export class FileCall implements DescriptorCall {
  readonly file: OpenFile;
  readonly writing: boolean;
  readonly position: number | undefined;
  stack: Stack | undefined = undefined;
  /** Set if stress may change the call's arguments or its result. */
  stressed: StressedCall | undefined = undefined;
  /** The arguments of a `writeFile` or `appendFile`. */
  wholeArguments: readonly unknown[] = NO_PARTS;
  readonly #method: string;
  readonly #transfer: Transfer | undefined;
  readonly #callback: object | undefined;
  #caller: Caller | undefined = undefined;
  #buffers: WrittenBuffers | undefined = undefined;
  #data: Uint8Array | undefined = undefined;

  /** `transfer` is `undefined` for `readFile`, `writeFile` and `appendFile`. */
  constructor(file: OpenFile, method: string, writing: boolean, transfer: Transfer | undefined, callback?: object) {
    this.file = file;
    this.writing = writing;
    this.position = writing ? file.writePosition(transfer?.position) : transfer?.position;
    this.#method = method;
    this.#transfer = transfer;
    this.#callback = callback;
  }

  get length(): number | undefined {
    return this.#transfer?.length;
  }

  get parts(): readonly Uint8Array[] {
    return this.#transfer?.parts ?? NO_PARTS;
  }

  get caller(): Caller {
    return (this.#caller ??= callerOf(this.takeStack(), this.#callback));
  }

  get appendsRecord(): boolean {
    return this.#method.includes('appendFile') && this.file.has(constants.O_APPEND);
  }

  data(): Uint8Array {
    return (this.#data ??= dataOf(this.#transfer as Transfer));
  }

  wholeData(): Uint8Array | undefined {
    return wholeBytes(this.wholeArguments[0], this.wholeArguments[1]);
  }

  /** A synchronous call is still on the stack when its result is known, so it pays for one only when it must. */
  takeStack(): Stack {
    return (this.stack ??= Stack.now());
  }

  describe(): string {
    const size = this.length === undefined ? '' : `, ${counted(this.length, 'byte')}`;
    return `${this.#method}(fd ${this.file.fd}${size}${this.position === undefined ? '' : ` at ${this.position}`})`;
  }

  /** Call it before Node's function. If it gives an error, raise that in place of the call. */
  begin(asynchronous: boolean): ContractError | undefined {
    try {
      const { file } = this;
      const transfer = this.#transfer;
      if (asynchronous) this.#identify();
      // Stress will need it, and each frame of ours on a stack costs time.
      else if (file.subject.seed !== undefined) this.stack = Stack.now();
      const overlap = file.pending.size > 0 ? this.#checkOverlap() : undefined;
      if (overlap?.error !== undefined) return overlap.error;
      if (transfer !== undefined && (file.subject.seed !== undefined || FileRests.any)) {
        // It may race with one of those that it was not compared with.
        const racing = overlap !== undefined || file.pending.size >= MAX_COMPARED;
        this.stressed = new StressedCall(this, file, transfer, racing);
      }
      if (!this.writing && file.reads.pending) file.reads.next(this.length ?? Infinity, this.position);
      const error = this.writing && transfer && file.writes.pending && file.writes.next(this.data(), this.position);
      if (error) return error;
      const race = this.writing && file.access && checkCursors(file.access, this);
      if (race) return race;
      if (asynchronous) this.#watch();
    } catch (error) {
      fault(error);
    }
    return undefined;
  }

  /**
   * Call it before the caller gets its result: the count, which has been through `stressed.count` if that is there, or
   * what was thrown. If it gives an error, raise that instead.
   */
  finish(count: number | undefined, failure?: unknown): ContractError | undefined {
    try {
      const { file, length } = this;
      const code = count === undefined ? (failure as NodeJS.ErrnoException | undefined)?.code : undefined;
      file.pending.delete(this);
      file.subject.note(this.#method, length, count ?? code);
      const changed = this.#buffers?.check();
      // A FileHandle's close waits for pending calls.
      if (file.state !== 'open') return (file.handle ? undefined : closedWhilePending(this, code)) ?? changed;
      if (count === undefined || length === undefined) return changed;
      if (this.position === undefined && this.stressed === undefined) file.cursor += count;
      if (count < length || this.stressed?.spared) this.#cameShort(count);
      return changed;
    } catch (error) {
      fault(error);
      return undefined;
    }
  }

  #identify(): void {
    const { file } = this;
    if (file.openedFor !== undefined) {
      this.#caller = 'node';
      this.stack = file.openedFor.stack;
      return;
    }
    if (this.#callback !== undefined && isStreamCallback(this.#callback)) {
      this.#caller = 'stream';
      return;
    }
    const stack = this.takeStack();
    if (file.probed) return;
    this.#caller = callerOf(stack, this.#callback);
    // A stream on a FileHandle has no callback to know it by, and a stack still costs less than a copy.
    file.probed = this.#caller !== 'stream';
  }

  #checkOverlap(): Overlap | undefined {
    let compared = 0;
    for (const earlier of this.file.pending) {
      if (++compared > MAX_COMPARED) break;
      const overlap = concurrentCalls(earlier, this) ?? sharedMemory(earlier, this);
      if (overlap === undefined) continue;
      earlier.stressed?.overtaken();
      return overlap;
    }
    return undefined;
  }

  #watch(): void {
    this.file.pending.add(this);
    if (this.writing) watchPendingWrites();
    // The streams dialect watches the chunks of a file stream.
    if (this.writing && this.#caller !== 'stream' && this.parts.length > 0) this.#buffers = new WrittenBuffers(this);
  }

  #cameShort(count: number): void {
    const { file, position } = this;
    // A read that the system made short may have met the end, so only those that we cut are followed.
    const gap = this.stressed?.gap;
    if ((!this.writing && gap === undefined) || this.caller !== 'program') return;
    const stack = this.takeStack();
    const call: ShortCall = {
      method: this.#method,
      call: this.describe(),
      count,
      position,
      stack,
      callback: this.#callback,
    };
    const given = this.#transfer?.given;
    if (gap !== undefined) file.reads.short({ ...call, ...gap });
    else if (this.stressed?.spared) file.writes.spared(call);
    else
      file.writes.short({
        ...call,
        data: this.data(),
        characters: typeof given === 'string' ? given.length : undefined,
      });
  }
}
