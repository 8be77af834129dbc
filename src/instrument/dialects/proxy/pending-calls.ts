import { functionFrame } from '../../../report/blame/scripts.js';
import { scriptPath, Stack } from '../../../report/blame/stack.js';
import { blameCaller } from './blame.js';
import { type Call, directionOf } from './call.js';
import type { Debt } from './never-settles.js';

/** A new call is compared with this many of the oldest pending ones, so that a flood of calls stays linear. */
const MAX_COMPARED = 64;

function rangesMeet(one: Call, other: Call): boolean {
  const start = Number(one.args[1]);
  const otherStart = Number(other.args[1]);
  return Math.max(start, otherStart) < Math.min(start + (one.size ?? 0), otherStart + (other.size ?? 0));
}

/** The calls of one object whose promises have not settled: `concurrent-call`. */
export class PendingCalls {
  readonly #debts = new Map<Call, Debt | undefined>();
  /** Whether reads and writes move the same position, as in a file, or each their own, as in a socket. */
  readonly #oneCursor: boolean;

  constructor(oneCursor: boolean) {
    this.#oneCursor = oneCursor;
  }

  get size(): number {
    return this.#debts.size;
  }

  add(call: Call, debt: Debt | undefined): void {
    this.#debts.set(call, debt);
  }

  settle(call: Call): void {
    this.#debts.get(call)?.clear();
    this.#debts.delete(call);
  }

  /** Closing is how a caller gives up on a read, so none is owed from then on. */
  abandonReads(): void {
    for (const [{ method }, debt] of this.#debts) if (directionOf(method.kind) === 'read') debt?.clear();
  }

  /** The oldest pending call that `call` should have waited for. */
  rivalOf(call: Call): Call | undefined {
    return this.#find((pending) => this.#compete(call, pending));
  }

  reportOverlap(call: Call, rival: Call): void {
    call.overlapped = rival.overlapped = true;
    const shared = call.method.kind === 'writeAt' ? 'Their ranges overlap' : 'They share one position';
    blameCaller(call, 'concurrent-call', `was called while ${rival.label} was pending. ${shared}.`, {
      severity: 'warning',
      stacks: { 'Pending call at': rival.stack },
    });
  }

  /** Whether a pending method is itself making the present call, as `readFrom` may call `write` after an `await`. */
  isCallingItself(): boolean {
    const stack = Stack.now();
    let tried: unknown;
    const caller = this.#find(({ method: { fn } }) => {
      if (fn === tried) return false;
      tried = fn;
      const named = stack.find((frame) => frame.function === fn.name && frame.file !== '');
      if (named === undefined) return false;
      const place = functionFrame(fn);
      if (place === undefined || place.file !== scriptPath(named.file)) return false;
      return named.line >= place.line && named.line < place.line + String(fn).split('\n').length;
    });
    return caller !== undefined;
  }

  #find(wanted: (call: Call) => boolean): Call | undefined {
    let compared = 0;
    for (const call of this.#debts.keys()) {
      if (wanted(call)) return call;
      if (++compared === MAX_COMPARED) break;
    }
    return undefined;
  }

  #compete(one: Call, other: Call): boolean {
    const kinds = [one.method.kind, other.method.kind] as const;
    if (kinds.every((kind) => kind === 'writeAt')) return rangesMeet(one, other);
    if (kinds.some((kind) => kind === 'close' || kind.endsWith('At'))) return false;
    return this.#oneCursor || directionOf(kinds[0]) === directionOf(kinds[1]);
  }
}
