import type { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import type { Severity } from '../../../report/finding.js';
import { Snapshot } from '../../model/snapshot.js';
import type { Subject } from '../../output/subject.js';
import { report } from '../../output/violation.js';
import { soon } from './microtasks.js';
import { kinds } from './value-kinds.js';

/** The call that put a chunk into a chain of streams. It is blamed wherever in the chain the chunk changes. */
export interface Lender {
  call: 'enqueue' | 'write';
  stack: Stack | undefined;
}

/** The stream that holds a chunk. */
export interface Borrower {
  subject: Subject;
  fail(error: ContractError | undefined): void;
}

const lenders = new WeakMap<object, Lender>();
let handedOver: Loan[] = [];

export function bytesOf(chunk: unknown): Uint8Array | undefined {
  if (typeof chunk !== 'object' || chunk === null) return undefined;
  const { isUint8Array, isArrayBuffer } = kinds();
  if (isUint8Array(chunk)) return chunk;
  // A detached buffer has no length, and a view on it cannot be made.
  if (isArrayBuffer(chunk)) return chunk.byteLength > 0 ? new Uint8Array(chunk) : undefined;
  if (!ArrayBuffer.isView(chunk) || chunk.buffer.byteLength === 0) return undefined;
  return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
}

/** In bytes, or characters for a string. */
export function sizeOf(chunk: unknown): number | undefined {
  return typeof chunk === 'string' ? chunk.length : bytesOf(chunk)?.length;
}

export function noteLender(chunk: unknown, lender: Lender): void {
  if (bytesOf(chunk) !== undefined) lenders.set(chunk as object, lender);
}

/** Judges the chunks that are on their way to a consumer. Call it before any consumer can work on them in place. */
export function settleHandedOver(): void {
  if (handedOver.length === 0) return;
  const loans = handedOver;
  handedOver = [];
  for (const loan of loans) loan.borrower.fail(loan.settle('before its reader got it'));
}

/** Bytes that must stay as they are while a stream holds them. */
export class Loan {
  readonly bytes: Uint8Array;
  readonly borrower: Borrower;
  readonly #lender: Lender | undefined;
  #snapshot: Snapshot | undefined;

  private constructor(bytes: Uint8Array, borrower: Borrower, lender: Lender | undefined) {
    this.bytes = bytes;
    this.borrower = borrower;
    this.#lender = lender;
    this.#snapshot = Snapshot.of(bytes);
  }

  static of(chunk: unknown, borrower: Borrower): Loan | undefined {
    const bytes = bytesOf(chunk);
    return bytes?.length ? new Loan(bytes, borrower, lenders.get(chunk as object)) : undefined;
  }

  changed(): boolean {
    return this.#snapshot?.differs(this.bytes) === true;
  }

  /** Takes the bytes as they are now for the right ones. */
  renew(): void {
    if (!this.changed()) return;
    this.release();
    this.#snapshot = Snapshot.of(this.bytes);
  }

  /** Reports a change, once. */
  verify(when: string, severity: Severity = 'error'): ContractError | undefined {
    if (!this.changed()) return undefined;
    const change = this.#snapshot?.describeChange(this.bytes);
    const { call, stack } = this.#lender ?? {};
    this.release();
    return report(this.borrower.subject, {
      rule: 'buffer-reused',
      severity,
      party: call === 'enqueue' ? 'implementer' : 'caller',
      message: `A chunk ${call ? `that was given to ${call}() ` : ''}changed ${when}: ${change}.`,
      blame: [stack],
      stacks: { [call === 'enqueue' ? 'Enqueued at' : 'Written at']: stack },
    });
  }

  settle(when: string, severity?: Severity): ContractError | undefined {
    const error = this.verify(when, severity);
    this.release();
    return error;
  }

  /** The reader gets its chunk a microtask from now, and `pull` may run before that. */
  handOver(): void {
    if (handedOver.push(this) === 1) soon(settleHandedOver);
  }

  release(): void {
    this.#snapshot?.release();
    this.#snapshot = undefined;
  }
}
