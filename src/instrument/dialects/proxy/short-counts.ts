import { NativePromise } from '../../../report/builtins.js';
import { isUserFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import { originalOf } from '../patch.js';
import type { Method } from '../../model/method.js';
import type { Subject } from '../../output/subject.js';
import { countUse } from '../../rules/short-io/count-use.js';
import { type ShortCall } from '../../rules/short-io/short-call.js';
import { counted } from '../../../report/counted.js';
import { type ShortRead, ShortReads } from '../../rules/short-io/short-reads.js';
import { ShortWrites } from '../../rules/short-io/short-writes.js';
import type { Call } from './call.js';
import { isThenable } from './promise-watch.js';

const OWN_CALLER = /[\\/]dist[\\/](?:io|testing)[\\/]/;

/** Our adapters and conformance tests loop by themselves, so what the line that called them does says nothing. */
function isOwnCall(stack: Stack): boolean {
  const caller = stack.find((frame) => isUserFrame(frame) || OWN_CALLER.test(frame.file));
  return caller !== undefined && !isUserFrame(caller);
}

/** Writes `rest` until it is done, or the writer fails or takes nothing. Gives a promise only if the writer does. */
function writeRest(write: (p: Uint8Array) => unknown, rest: Uint8Array): Promise<void> | undefined {
  const after = (count: unknown): Uint8Array =>
    rest.subarray(typeof count === 'number' && count >= 1 ? count : rest.length);
  try {
    while (rest.length > 0) {
      const result = write(rest);
      if (isThenable(result))
        return NativePromise.resolve(result).then((count) => writeRest(write, after(count)), giveUp);
      rest = after(result);
    }
  } catch {
    giveUp();
  }
  return undefined;
}

/** The caller has its finding, and was never going to hear of these bytes again. */
function giveUp(): void {}

/** Follows what callers of one `count` object do with short counts, and writes the bytes that stress held back. */
export class ShortCounts {
  /** Held-back bytes that are on their way. Other calls have to wait for them. */
  repairing: Promise<void> | undefined = undefined;
  readonly #writes: ShortWrites;
  readonly #reads: ShortReads;
  /** The last read, if the reader itself made it short. It may have been the last of the input. */
  #naturalRead: ShortRead | undefined = undefined;

  constructor(subject: Subject) {
    this.#writes = new ShortWrites(subject);
    this.#reads = new ShortReads(subject);
  }

  /** Whether the next call has something to answer for. */
  get owing(): boolean {
    return this.#writes.owing || this.#reads.owing || this.#naturalRead !== undefined || this.repairing !== undefined;
  }

  begin(call: Call): void {
    const { kind } = call.method;
    if (kind === 'close') {
      call.verdict ??= this.close();
    } else if (kind === 'seek') {
      this.#writes.forgive();
      this.#reads.forgive();
      this.#naturalRead = undefined;
    } else if (kind === 'read' && call.bytes !== undefined) {
      if (call.bytes.length > 0) this.#reads.next(call.bytes.length);
    } else if (kind === 'write' && call.bytes !== undefined && call.args.length === 1) {
      const { error, surplus } = this.#writes.next(call.bytes);
      call.verdict ??= error;
      call.surplus = surplus;
    } else if (kind === 'write' || kind === 'writeString' || kind === 'writeByte' || kind === 'readFrom') {
      // The rest may come this way, in a form that cannot be compared.
      this.#writes.nextUnseen();
    } else if (kind !== 'readAt' && kind !== 'writeAt') {
      this.#reads.forgive();
      this.#naturalRead = undefined;
    }
  }

  close(): Call['verdict'] {
    const read = this.#naturalRead;
    this.#naturalRead = undefined;
    if (read !== undefined && ['discarded', 'compared'].includes(countUse(read.stack, undefined))) {
      this.#reads.short(read);
    }
    this.#reads.end('closed');
    return this.#writes.end('closed');
  }

  finish(call: Call): void {
    const { bytes: data, count, method } = call;
    const earlier = this.#naturalRead;
    if (method.kind === 'read' && call.size !== 0) this.#naturalRead = undefined;
    if (data === undefined || count === undefined || call.status !== 'ok') return;
    if (call.overlapped || call.args.length > 1) return;
    if (method.kind === 'read' && count > 0 && earlier !== undefined) this.#moreWasThere(earlier, data.length);
    const done = count + call.surplus;
    if (done >= data.length) return;
    const heldBack = call.shortened && count === call.size;
    const short = { method: method.name, call: `${method.name}(${counted(data.length, 'byte')})`, count: done };
    if (method.kind === 'write') {
      const repair = heldBack ? this.#repairOf(call) : undefined;
      const stack = call.stack ?? Stack.now();
      if (!isOwnCall(stack)) this.#writes.short({ ...short, data, stack, repair });
    } else if (method.kind === 'read' && count > 0 && method.standard) {
      this.#shortRead(call, short, data.length - count, heldBack);
    }
  }

  #shortRead(call: Call, short: Omit<ShortCall, 'stack'>, withheld: number, heldBack: boolean): void {
    const stack = call.stack ?? (heldBack ? Stack.now() : Stack.ifCheap());
    if (stack === undefined || isOwnCall(stack)) return;
    if (heldBack) this.#reads.short({ ...short, withheld, stack });
    else this.#naturalRead = { ...short, withheld, stack };
  }

  #moreWasThere(read: ShortRead, nextLength: number): void {
    if (countUse(read.stack, undefined) !== 'discarded') return;
    this.#reads.short(read);
    this.#reads.next(nextLength);
  }

  #repairOf({ method, receiver }: Call): (rest: Uint8Array) => void {
    // Only a synchronous write can finish before a synchronous `close`, or at exit.
    const twin: unknown =
      method.name === 'write' ? (receiver as { writeSync?: unknown } | undefined)?.writeSync : undefined;
    const fn = typeof twin === 'function' ? (originalOf(twin) ?? (twin as Method)) : method.fn;
    const write = (p: Uint8Array): unknown => fn.call(receiver, p);
    return (rest) => {
      const work = this.repairing?.then(() => writeRest(write, rest)) ?? writeRest(write, rest);
      const repairing: Promise<void> | undefined = work?.then(() => {
        if (this.repairing === repairing) this.repairing = undefined;
      });
      this.repairing = repairing;
    };
  }
}
