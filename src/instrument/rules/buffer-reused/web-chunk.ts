import type { Stack } from '../../../report/blame/stack.js';
import { ContractError } from '../../../report/contract-error.js';
import type { Severity } from '../../../report/grades.js';
import { bytesOf } from '../../core/chunk.js';
import { raise } from '../../core/dispatcher.js';
import { soon } from '../../core/microtasks.js';
import type { WebStream } from '../../core/resources/web-stream.js';
import { RuleContext } from '../../core/rule-context.js';
import { Snapshot } from '../../core/snapshot.js';
import { Subject } from '../../core/subject.js';

/** The call that put a chunk into a chain of streams. It is blamed wherever in the chain the chunk changes. */
export interface ChunkOrigin {
  call?: 'enqueue' | 'write';
  stack?: Stack | undefined;
}

const WHEN = {
  queued: 'while it was queued',
  delivered: 'before its reader got it',
  writeQueued: 'while its write was queued',
  writing: 'while its write was pending',
  written: 'while its write was pending, by its writer or by the sink',
};

/** On some versions of Node, the promise of an `async` method that never waits takes three microtasks to show. */
const HOPS_TO_SETTLE = 4;

/** Bytes that must stay as they are while a web stream holds them. */
export class WebChunk {
  readonly bytes: Uint8Array;
  readonly #context: RuleContext;
  readonly #holder: WebStream;
  readonly #origin: ChunkOrigin;
  #snapshot: Snapshot | undefined;
  #isWithSink = false;
  #changedByCaller = false;
  /** In `throw` mode, what the write is to fail with. */
  #error: ContractError | undefined = undefined;

  constructor(context: RuleContext, holder: WebStream, bytes: Uint8Array, origin: ChunkOrigin) {
    this.bytes = bytes;
    this.#context = context;
    this.#holder = holder;
    this.#origin = origin;
    this.#snapshot = Snapshot.of(bytes, holder);
  }

  sharesMemoryWith(chunk: unknown): boolean {
    return this.bytes.buffer === bytesOf(chunk)?.buffer;
  }

  /** Reports a change, once. In `throw` mode that fails the stream. */
  check(when: 'queued' | 'delivered' | 'writing'): void {
    this.#report(this.#holder, when);
  }

  release(): void {
    this.#snapshot?.release();
    this.#snapshot = undefined;
  }

  // A sink or transformer may work on its chunk in place, so a change is an error only at a time when it cannot have
  // made it. These three are called in turn.

  beforeSink(hasMethod: boolean): void {
    const { subject } = this.#holder;
    this.#report(subject, 'writeQueued');
    if (!hasMethod) this.release();
    if (this.#snapshot === undefined) return;
    this.#isWithSink = true;
    // This runs before the sink can resume.
    soon(() => {
      this.#changedByCaller = this.#changed();
      if (this.#changedByCaller) soon(() => (this.#error = this.#report(subject, 'writing')), HOPS_TO_SETTLE);
    });
  }

  afterSink(): void {
    if (!this.#changed()) return;
    this.release();
    this.#snapshot = Snapshot.of(this.bytes, this.#holder);
  }

  settle(): void {
    if (this.#isWithSink && !this.#changedByCaller) this.#report(this.#holder.subject, 'written', 'warning');
    this.release();
    raise(this.#error);
  }

  #changed(): boolean {
    return this.#snapshot?.differs(this.bytes) === true;
  }

  #report(
    about: WebStream | Subject,
    when: keyof typeof WHEN,
    severity: Severity = 'error',
  ): ContractError | undefined {
    if (!this.#changed()) return undefined;
    const change = this.#snapshot?.describeChange(this.bytes);
    const { call, stack } = this.#origin;
    this.release();
    return this.#context.report(about, {
      severity,
      party: call === 'enqueue' ? 'implementer' : 'caller',
      message: `A chunk ${call ? `that was given to ${call}() ` : ''}changed ${WHEN[when]}: ${change}.`,
      blame: [stack],
      stacks: { [call === 'enqueue' ? 'Enqueued at' : 'Written at']: stack },
    });
  }
}
