import { Stack } from '../../../../report/blame/stack.js';
import type { Severity } from '../../../../report/finding.js';
import { sharesMemory } from '../../../core/chunk.js';
import { Interest } from '../../../core/dispatcher.js';
import type { NodeStream } from '../../../core/resources/node-stream.js';
import { Snapshot } from '../../../core/snapshot.js';
import { holdingStacks, reportReuse } from './reuse.js';

const SMALL = 256;

/** Off while a stream only gets chunks that nobody else has, and is done with each before `write()` returns. */
export const WRITES = new Interest('on');
/** On while a chunk that the stream pushes may be one that is being followed. */
export const PUSHES = new Interest('off');

/** A stream's newest held chunks: the last that was written to it, and the last of its own that a write holds. */
export interface Newest {
  readonly stream: NodeStream;
  written: HeldWrite | undefined;
  produced: HeldWrite | undefined;
}

/** A buffer whose write outlasts the call, with the content that it must keep until the write is done. */
export class HeldWrite {
  readonly holder: Newest;
  readonly bytes: Uint8Array;
  /** It came straight from a 'data' event, so its maker has given it away. */
  readonly piped: boolean;
  next: HeldWrite | undefined = undefined;
  #snapshot: Snapshot | undefined;
  #producer: Newest | undefined;
  readonly #at: Stack | undefined;

  /** Make it inside `write()`. */
  constructor(holder: Newest, bytes: Uint8Array, producer: Newest | undefined) {
    this.holder = holder;
    this.bytes = bytes;
    this.piped = producer !== undefined;
    this.#snapshot = Snapshot.of(bytes, holder.stream);
    this.#producer = producer;
    this.#at = holdingStacks.of(holder.stream).stack();
    holder.written = this;
    WRITES.turnOn(holder.stream);
    if (producer === undefined) return;
    producer.produced = this;
    PUSHES.turnOn(producer.stream);
  }

  /** Words how the content has changed, if it has. */
  get change(): string | undefined {
    return this.#snapshot?.differs(this.bytes) === true ? this.#snapshot.describeChange(this.bytes) : undefined;
  }

  /** Accepts the present content. */
  renew(): void {
    this.#snapshot?.release();
    this.#snapshot = Snapshot.of(this.bytes, this.holder.stream);
  }

  release(): void {
    this.#snapshot?.release();
    this.#snapshot = undefined;
    if (this.holder.written === this) this.holder.written = undefined;
    if (this.#producer?.produced === this) this.#producer.produced = undefined;
    this.#producer = undefined;
  }

  /** Reports it if the content has changed, and then stops watching. */
  verify(severity?: Severity, again?: Stack): void {
    const { bytes, change } = this;
    if (change === undefined) return;
    this.release();
    reportReuse(this.holder.stream, {
      bytes,
      change,
      call: 'write',
      fromSource: this.piped,
      at: this.#at,
      again,
      severity,
    });
  }

  /** The same memory coming round again with other content is proof of reuse, and its stack has the line. */
  verifyAgainst(newer: Uint8Array): void {
    const { bytes } = this;
    // Asking for a small array's memory makes V8 move it, which costs more than comparing it.
    if (bytes.length > SMALL && !sharesMemory(bytes, newer)) return;
    if (this.change !== undefined && sharesMemory(bytes, newer)) this.verify('error', Stack.now());
  }
}
