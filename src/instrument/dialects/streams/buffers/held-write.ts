import { Stack } from '../../../../report/blame/stack.js';
import type { Severity } from '../../../../report/finding.js';
import { Snapshot } from '../../../model/snapshot.js';
import { sharesMemory } from '../chunk.js';
import type { Monitor } from '../monitor.js';
import { holdingStack, reportReuse } from './reuse.js';

const SMALL = 256;

/** A buffer whose write outlasts the call, with the content that it must keep until the write is done. */
export class HeldWrite {
  readonly holder: Monitor;
  readonly bytes: Uint8Array;
  /** It came straight from a 'data' event, so its maker has given it away. */
  readonly piped: boolean;
  next: HeldWrite | undefined = undefined;
  #snapshot: Snapshot | undefined;
  #producer: Monitor | undefined;
  readonly #at: Stack | undefined;

  /** Make it inside `write()`. */
  constructor(holder: Monitor, bytes: Uint8Array, producer: Monitor | undefined) {
    this.holder = holder;
    this.bytes = bytes;
    this.piped = producer !== undefined;
    this.#snapshot = Snapshot.of(bytes);
    this.#producer = producer;
    this.#at = holdingStack(holder);
    if (producer !== undefined) producer.lastProduced = this;
    holder.lastWritten = this;
  }

  /** Words how the content has changed, if it has. */
  get change(): string | undefined {
    return this.#snapshot?.differs(this.bytes) === true ? this.#snapshot.describeChange(this.bytes) : undefined;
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
  verify(severity?: Severity, again?: Stack): void {
    const { bytes, change } = this;
    if (change === undefined) return;
    this.release();
    reportReuse(this.holder, { bytes, change, call: 'write', fromSource: this.piped, at: this.#at, again, severity });
  }

  /** The same memory coming round again with other content is proof of reuse, and its stack has the line. */
  verifyAgainst(newer: Uint8Array): void {
    const { bytes } = this;
    // Asking for a small array's memory makes V8 move it, which costs more than comparing it.
    if (bytes.length > SMALL && !sharesMemory(bytes, newer)) return;
    if (this.change !== undefined && sharesMemory(bytes, newer)) this.verify('error', Stack.now());
  }
}
