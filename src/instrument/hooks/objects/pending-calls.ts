import { Stack } from '../../../report/blame/stack.js';
import { cannotCheck } from '../../core/outbox.js';
import type { Method } from '../../core/reflect/method.js';
import { type Call, directionOf } from '../../core/resources/object-call.js';
import type { PendingCall, Status } from '../../core/resources/status.js';

/** A new call is compared with only this many of the oldest, so that a flood of calls stays linear. */
const MAX_COMPARED = 1024;

/** Whether the code of `method`, which was `calledAt`, is on `stack`. Only `source/` can tell, so `setup/` supplies it. */
export type IsCalledBy = (method: Method, stack: Stack, calledAt: Stack | undefined) => boolean;

/** A call whose promise has not settled. It does not refer to that promise. */
export class Unsettled {
  readonly call: Call;
  /** Whether the caller has awaited the promise or added a handler to it. */
  awaited = false;
  /** False for a read once its caller has given it up. */
  owed = true;
  serial = 0;
  /** Strong until a status shows it, since most calls settle before that and a WeakRef is costly. */
  #reply: object | WeakRef<object>;

  /** @param reply Lives for as long as the call can still settle. */
  constructor(call: Call, reply: object) {
    this.call = call;
    this.#reply = reply;
  }

  get reply(): WeakRef<object> {
    return this.#reply instanceof WeakRef ? this.#reply : (this.#reply = new WeakRef(this.#reply));
  }
}

function roleOf({ method: { kind } }: Call): PendingCall['role'] {
  return kind === 'close' ? 'close' : (directionOf(kind) ?? 'write');
}

function rangesMeet({ position: start = NaN, length = 0 }: Call, other: Call): boolean {
  const { position: otherStart = NaN, length: otherLength = 0 } = other;
  return Math.max(start, otherStart) < Math.min(start + length, otherStart + otherLength);
}

/** The unsettled calls of one object, oldest first. */
export class PendingCalls {
  readonly #calls = new Set<Unsettled>();
  /** Whether reads and writes move the same position, as in a file, or each their own, as in a socket. */
  readonly #oneCursor: boolean;
  readonly #isCalledBy: IsCalledBy;
  #added = 0;

  constructor(oneCursor: boolean, isCalledBy: IsCalledBy) {
    this.#isCalledBy = isCalledBy;
    this.#oneCursor = oneCursor;
  }

  get size(): number {
    return this.#calls.size;
  }

  add(unsettled: Unsettled): void {
    unsettled.serial = ++this.#added;
    this.#calls.add(unsettled);
  }

  delete(unsettled: Unsettled): void {
    this.#calls.delete(unsettled);
  }

  /** Closing is how a caller gives up on a read, so none is owed from then on. */
  abandonReads(): void {
    for (const unsettled of this.#calls) if (roleOf(unsettled.call) === 'read') unsettled.owed = false;
  }

  /** The oldest call that uses the same position as `call`, or writes some of the same bytes. */
  overlappedBy(call: Call): Call | undefined {
    const { kind } = call.method;
    if (kind === 'close' || kind === 'readAt') return undefined;
    const overlaps = ({ call: other }: Unsettled): boolean => {
      const otherKind = other.method.kind;
      if (kind === 'writeAt' || otherKind === 'writeAt') return kind === otherKind && rangesMeet(call, other);
      if (otherKind === 'close' || otherKind === 'readAt') return false;
      return this.#oneCursor || directionOf(kind) === directionOf(otherKind);
    };
    const found = this.#find(overlaps, MAX_COMPARED);
    if (found === undefined && this.size > MAX_COMPARED)
      cannotCheck(`Overlaps between calls, while one object had more than ${MAX_COMPARED} pending.`);
    return found?.call;
  }

  /** Whether a pending method is itself making the present call, as `readFrom` may call `write` after an `await`. */
  isCallingItself(): boolean {
    const stack = Stack.now();
    let tried: Method | undefined;
    const isCaller = ({ call }: Unsettled): boolean =>
      call.method.fn !== tried && this.#isCalledBy((tried = call.method.fn), stack, call.stack);
    return this.#find(isCaller, MAX_COMPARED) !== undefined;
  }

  /** The call that the others may only be queued behind. A socket's read may be idle, and holds up no write. */
  get first(): Unsettled | undefined {
    const write = this.#oneCursor ? undefined : this.#find(({ call }) => directionOf(call.method.kind) === 'write');
    return write ?? this.#find(({ owed }) => owed);
  }

  status(): Partial<Status> {
    const { first } = this;
    if (first === undefined) return { progress: -this.#added };
    const { call } = first;
    const role = roleOf(call);
    const awaited = first.awaited ? first : this.#find((other) => other.owed && other.awaited);
    // That one call cannot settle proves no hang while the caller waits for another method.
    const decisive = awaited === undefined ? first : awaited.call.method.fn === call.method.fn ? awaited : undefined;
    // An unresolved stack holds the functions that were on it.
    const at = call.stack?.detach();
    const waitedAt = awaited?.call.stack?.detach();
    const { name } = call.method;
    return {
      open: true,
      progress: first.serial,
      pending: { name, size: call.length, role, owes: 'promise', reply: decisive?.reply, method: call.methodRef, at },
      unwritten: role === 'write' ? (call.length ?? 0) : 0,
      writerWaits: awaited !== undefined && roleOf(awaited.call) !== 'read',
      waiter: awaited === undefined ? 'none' : 'awaited',
      waitedAt: waitedAt === undefined ? [] : [waitedAt],
    };
  }

  #find(wanted: (unsettled: Unsettled) => boolean, most = Infinity): Unsettled | undefined {
    let searched = 0;
    for (const unsettled of this.#calls) {
      if (wanted(unsettled)) return unsettled;
      if (++searched === most) break;
    }
    return undefined;
  }
}
