import { isUserFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import { counted } from '../../../report/counted.js';
import { type Call, directionAtCursor } from '../../core/resources/object-call.js';
import { guard } from '../../core/guard.js';
import type { Subject } from '../../core/subject.js';
import { type ShortRead, ShortReads } from '../../rules/short-read-ignored/short-reads.js';
import { type ShortWrite, ShortWrites } from '../../rules/short-write-ignored/short-writes.js';
import { dataOf } from './written-data.js';

const OWN_CALLER = /[\\/]dist[\\/](?:io|testing)[\\/]/;

/** Our adapters and conformance tests loop by themselves, so what the line that called them does says nothing. */
function isOwnCall(stack: Stack): boolean {
  const caller = stack.find((frame) => isUserFrame(frame) || OWN_CALLER.test(frame.file));
  return caller !== undefined && !isUserFrame(caller);
}

/** Tells the rules on short reads and writes of the calls on one `count` object. */
export class ShortCounts {
  readonly #writes: ShortWrites;
  readonly #reads: ShortReads;
  /** The last read, if the reader itself made it short. It may have been the last of the input. */
  #naturalRead: ShortRead | undefined = undefined;

  constructor(subject: Subject) {
    this.#writes = new ShortWrites(subject);
    this.#reads = new ShortReads(subject);
  }

  /** While this is false, only `finish` has anything to do. */
  get pending(): boolean {
    return this.#writes.pending || this.#reads.pending || this.#naturalRead !== undefined;
  }

  begin({ method: { kind, name }, bytes, args }: Call): ContractError | undefined {
    if (kind === 'close') return this.close();
    if (kind === 'write' && args.length === 1) return this.#writes.next(dataOf(args) as Uint8Array);
    if (kind === 'read') {
      if (bytes !== undefined && bytes.length > 0) this.#reads.next(bytes.length);
    } else if (kind === 'seek' || directionAtCursor(kind) === 'read') {
      this.#reads.forgive();
      this.#naturalRead = undefined;
    }
    if (kind === 'writeAt') this.other(args.slice(0, 1));
    return kind === 'seek' || directionAtCursor(kind) === 'write' ? this.unseen(name) : undefined;
  }

  /** A method that is no plain write may be given the rest, too. */
  other(args: readonly unknown[]): void {
    const data = dataOf(args);
    if (data !== undefined && data.length > 0) this.#writes.sentElsewhere(data);
  }

  /** The rest may come through the method `name`, in a form that cannot be compared. */
  readonly unseen = guard((name: string) => this.#writes.forgive(`${name}() came next`));

  close(): ContractError | undefined {
    if (this.#naturalRead !== undefined) this.#reads.short(this.#naturalRead);
    this.#naturalRead = undefined;
    this.#reads.end('closed');
    return this.#writes.end('closed');
  }

  finish(call: Call): void {
    const { bytes, count, method } = call;
    const earlier = this.#naturalRead;
    if (method.kind === 'read' && call.size !== 0) this.#naturalRead = undefined;
    if (bytes === undefined || count === undefined || call.outcome !== 'ok') return;
    if (call.overlapped || call.args.length > 1) return;
    const gotData = method.kind === 'read' && count > 0;
    if (gotData && earlier !== undefined) {
      this.#reads.short(earlier);
      this.#reads.next(bytes.length);
    }
    if (count >= bytes.length || !(method.kind === 'write' || (gotData && method.standard))) return;
    const natural = gotData && count < (call.size ?? 0);
    const stack = call.stack ?? (natural ? Stack.ifCheap() : Stack.now());
    if (stack === undefined || isOwnCall(stack)) return;
    const short = { method: method.name, call: `${method.name}(${counted(bytes.length, 'byte')})`, count, stack };
    const withheld = bytes.length - count;
    if (natural) this.#naturalRead = { ...short, withheld, natural };
    else if (gotData) this.#reads.short({ ...short, withheld });
    else this.#shortWrite({ ...short, data: dataOf(call.args) as Uint8Array });
  }

  #shortWrite(write: ShortWrite): void {
    // If an earlier one is still unfinished, this was a piece of its rest, and is followed in its place.
    this.#writes.forgive('A part of the rest was sent');
    this.#writes.short(write);
  }
}
