import type { Stack } from '../../../report/blame/stack.js';
import { NativePromise } from '../../../report/builtins.js';
import type { ContractError } from '../../../report/contract-error.js';
import type { Severity } from '../../../report/finding.js';
import { bytesOf } from '../../core/chunk.js';
import type { Handlers } from '../../core/dispatcher.js';
import { soon, whenSettled } from '../../core/microtasks.js';
import { settings } from '../../core/options/settings.js';
import type { Monitor } from '../../core/resources/monitor.js';
import { RuleContext } from '../../core/rule-context.js';
import { Snapshot } from '../../core/snapshot.js';
import { report } from '../../output/violation.js';

/** The call that put a chunk into a chain of streams. It is blamed wherever in the chain the chunk changes. */
interface Origin {
  call: 'enqueue' | 'write' | undefined;
  stack: Stack | undefined;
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

const origins = new WeakMap<object, Origin>();
let inDelivery: HeldChunk[] = [];

/** From now on, each stream that holds this chunk compares it with a copy. */
export function watchChunk(chunk: unknown, call?: Origin['call'], stack?: Stack): void {
  if (bytesOf(chunk) !== undefined) origins.set(chunk as object, { call, stack });
}

export function isWatched(chunk: unknown): boolean {
  return origins.has(chunk as object);
}

/** Judges the chunks that are on their way to a consumer. Call it before any consumer can work on them in place. */
export function judgeDeliveries(): void {
  if (inDelivery.length === 0) return;
  const chunks = inDelivery;
  inDelivery = [];
  for (const chunk of chunks) {
    chunk.check('delivered');
    chunk.release();
  }
}

/** Bytes that must stay as they are while a stream holds them. */
export class HeldChunk {
  readonly bytes: Uint8Array;
  readonly #holder: Monitor;
  readonly #origin: Origin;
  #snapshot: Snapshot | undefined;

  private constructor(bytes: Uint8Array, holder: Monitor, origin: Origin) {
    this.bytes = bytes;
    this.#holder = holder;
    this.#origin = origin;
    this.#snapshot = Snapshot.of(bytes);
  }

  static of(chunk: unknown, holder: Monitor): HeldChunk | undefined {
    const origin = origins.get(chunk as object);
    const bytes = origin && bytesOf(chunk);
    return origin && bytes?.length ? new HeldChunk(bytes, holder, origin) : undefined;
  }

  sharesMemoryWith(chunk: unknown): boolean {
    return this.bytes.buffer === bytesOf(chunk)?.buffer;
  }

  /** Reports a change, once. In `throw` mode that fails the stream. */
  check(when: 'queued' | 'delivered' | 'writing'): void {
    const error = this.#report(when);
    if (error !== undefined) this.#holder.fail(error);
  }

  /** The reader gets its chunk a microtask from now, and `pull` may run before that. */
  deliver(): void {
    if (inDelivery.push(this) === 1) soon(judgeDeliveries);
  }

  release(): void {
    this.#snapshot?.release();
    this.#snapshot = undefined;
  }

  /**
   * Makes the call that gives the chunk to a sink or transformer, and watches the chunk until that call is over. The
   * sink may work on its chunk in place, so a change is an error only at a time when the sink cannot have made it.
   */
  write(call: () => unknown, hasMethod: boolean): unknown {
    const queued = this.#report('writeQueued');
    if (queued !== undefined) return NativePromise.reject(queued);
    if (!hasMethod) this.release();
    if (this.#snapshot === undefined) return call();

    let changedByCaller = false;
    let settled = false;
    let error: ContractError | undefined;
    // This runs before the sink can resume.
    soon(() => {
      changedByCaller = this.#changed();
      if (changedByCaller) soon(() => settled || (error = this.#report('writing')), HOPS_TO_SETTLE);
    });
    const result = call();
    if (this.#changed()) {
      this.release();
      this.#snapshot = Snapshot.of(this.bytes);
    }
    const pending = whenSettled(result, () => {
      settled = true;
      if (!changedByCaller) this.#report('written', 'warning');
      this.release();
    });
    if (!pending) this.release();
    if (!pending || (this.#holder.subject.mode ?? settings.mode) !== 'throw') return result;
    return (async () => {
      await result;
      if (error !== undefined) throw error;
    })();
  }

  #changed(): boolean {
    return this.#snapshot?.differs(this.bytes) === true;
  }

  #report(when: keyof typeof WHEN, severity: Severity = 'error'): ContractError | undefined {
    if (!this.#changed()) return undefined;
    const change = this.#snapshot?.describeChange(this.bytes);
    const { call, stack } = this.#origin;
    this.release();
    return report(this.#holder.subject, {
      rule: 'buffer-reused',
      severity,
      party: call === 'enqueue' ? 'implementer' : 'caller',
      message: `A chunk ${call ? `that was given to ${call}() ` : ''}changed ${WHEN[when]}: ${change}.`,
      blame: [stack],
      stacks: { [call === 'enqueue' ? 'Enqueued at' : 'Written at']: stack },
    });
  }
}

export function reusedInWebStreams(_context: RuleContext): Handlers<'web'> {
  return {};
}
