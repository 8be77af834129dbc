import { Stack } from '../../../report/blame/stack.js';
import type { Severity } from '../../../report/finding.js';
import { Snapshot } from '../../core/snapshot.js';
import { isPowerOfTwo } from '../../core/totals.js';
import { sharesMemory } from '../chunk.js';
import type { Monitor } from '../monitor.js';
import { reportIfModified } from './sharing.js';

const FIRST_STACKS = 4;
const SMALL = 256;

/** A buffer that a stream holds and has not yet consumed, with the content that it must still have by then. */
export class HeldChunk {
  readonly holder: Monitor;
  readonly bytes: Uint8Array;
  readonly call: 'write' | 'push';
  /** It came straight from a 'data' event, so its maker has given it away. */
  readonly piped: boolean;
  /** For a read queue: how much had been queued before it. */
  start = 0;
  next: HeldChunk | undefined = undefined;
  #snapshot: Snapshot | undefined;
  #at: Stack | undefined = undefined;
  #producer: Monitor | undefined;

  constructor(holder: Monitor, bytes: Uint8Array, call: 'write' | 'push', producer: Monitor | undefined) {
    this.holder = holder;
    this.bytes = bytes;
    this.call = call;
    this.piped = producer !== undefined;
    this.#snapshot = Snapshot.of(bytes);
    this.#producer = producer;
    if (producer !== undefined) producer.lastProduced = this;
    if (call === 'write') holder.lastWritten = this;
  }

  /** Call it inside `write()` or `push()`, once the chunk is known to outlast that call. */
  rememberCaller(): void {
    const count = ++this.holder.heldCount;
    if (count <= FIRST_STACKS || isPowerOfTwo(count)) this.holder.heldAt = Stack.ifCheap() ?? this.holder.heldAt;
    this.#at = this.holder.heldAt;
  }

  get changed(): boolean {
    return this.#snapshot?.differs(this.bytes) === true;
  }

  describeChange(): string {
    return this.#snapshot?.describeChange(this.bytes) ?? '';
  }

  /** Accepts the present content. */
  renew(): void {
    this.#snapshot?.release();
    this.#snapshot = Snapshot.of(this.bytes);
  }

  release(): void {
    this.#snapshot?.release();
    this.#snapshot = undefined;
    if (this.holder.lastWritten === this) this.holder.lastWritten = undefined;
    if (this.#producer?.lastProduced === this) this.#producer.lastProduced = undefined;
    this.#producer = undefined;
  }

  /** Fires `buffer-reused` if the content has changed, and then stops watching. */
  verify(severity: Severity = 'error', again?: Stack): void {
    if (!this.changed) return;
    const change = this.describeChange();
    this.release();
    if (reportIfModified(this.bytes)) return;
    const pushed = this.call === 'push';
    const doubt = severity === 'warning' ? ' Unless the stream works in place, its caller reused the buffer.' : '';
    this.holder.report({
      rule: 'buffer-reused',
      severity,
      party: pushed || this.piped ? 'implementer' : 'caller',
      message: `A buffer given to ${this.call}() changed while ${pushed ? 'it was queued' : 'the write was pending'}: ${change}.${doubt}`,
      blame: [again, this.#at],
      stacks: { 'Used again at': again, [pushed ? 'Pushed at' : 'Written at']: this.#at },
      call: this.call,
    });
  }

  /** The same memory coming round again with other content is proof of reuse, and its stack has the line. */
  verifyAgainst(newer: Uint8Array): void {
    const { bytes } = this;
    // Asking for a small array's memory makes V8 move it, which costs more than comparing it.
    const reused =
      bytes.length <= SMALL ? this.changed && sharesMemory(bytes, newer) : sharesMemory(bytes, newer) && this.changed;
    if (reused) this.verify('error', Stack.now());
  }
}
