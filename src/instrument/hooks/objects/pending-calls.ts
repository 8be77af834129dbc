import { functionFrame } from '../../../report/blame/scripts.js';
import { scriptPath, Stack } from '../../../report/blame/stack.js';
import { type Call, directionOf } from '../../core/resources/object-call.js';
import type { PendingCall, Status } from '../../core/resources/status.js';
import { mustWaitFor } from '../../rules/concurrent-call/objects.js';

/** Only this many of the oldest calls are looked at, so that a flood of calls stays linear. */
const MAX_SEARCHED = 64;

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

/** The unsettled calls of one object, oldest first. */
export class PendingCalls {
  readonly #calls = new Set<Unsettled>();
  /** Whether reads and writes move the same position, as in a file, or each their own, as in a socket. */
  readonly #oneCursor: boolean;
  #added = 0;

  constructor(oneCursor: boolean) {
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

  /** The oldest call that `call` should have waited for. */
  overlappedBy(call: Call): Call | undefined {
    return this.#find((other) => mustWaitFor(call, other.call, this.#oneCursor))?.call;
  }

  /** Whether a pending method is itself making the present call, as `readFrom` may call `write` after an `await`. */
  isCallingItself(): boolean {
    const stack = Stack.now();
    let tried: unknown;
    const caller = this.#find(({ call }) => {
      const { fn } = call.method;
      if (fn === tried) return false;
      tried = fn;
      const named = stack.find((frame) => frame.function === fn.name && frame.file !== '');
      if (named === undefined) return false;
      const place = functionFrame(fn);
      if (place === undefined || place.file !== scriptPath(named.file)) return false;
      return named.line >= place.line && named.line < place.line + call.methodRef.text.split('\n').length;
    });
    return caller !== undefined;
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
      pending: { name, size: call.size, role, owes: 'promise', reply: decisive?.reply, method: call.methodRef, at },
      unwritten: role === 'write' ? (call.size ?? 0) : 0,
      writerWaits: awaited !== undefined && roleOf(awaited.call) !== 'read',
      waiter: awaited === undefined ? 'none' : 'awaited',
      waitedAt: waitedAt === undefined ? [] : [waitedAt],
    };
  }

  #find(wanted: (unsettled: Unsettled) => boolean): Unsettled | undefined {
    let searched = 0;
    for (const unsettled of this.#calls) {
      if (wanted(unsettled)) return unsettled;
      if (++searched === MAX_SEARCHED) break;
    }
    return undefined;
  }
}
