import type { FunctionRef } from '../../../report/blame/function-ref.js';
import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import type { Method } from '../../model/method.js';
import { Snapshot } from '../../model/snapshot.js';
import type { Subject } from '../../output/subject.js';
import { report } from '../../output/violation.js';
import { type Call, directionOf } from './call.js';
import { reportModified } from './written-bytes.js';

/** What a stand-in is filled with once its call is over. */
const SCRIBBLE = 0xdb;

const { compare } = Buffer;
const { set } = Uint8Array.prototype;
/** Promises and debuggers read these from any object. */
const IDLE_KEYS: readonly unknown[] = ['then', 'constructor', Symbol.toStringTag];

const owners = new WeakMap<object, StandIn>();
const tripwires = new WeakMap<object, object>();

/** A prototype that acts like `prototype`, and tells a view's stand-in when a method or property is looked up. */
function tripwireFor(prototype: object): object {
  let tripwire = tripwires.get(prototype);
  if (tripwire === undefined) {
    tripwire = new Proxy(Object.create(prototype) as object, {
      get(target, key, view: object): unknown {
        const owner = IDLE_KEYS.includes(key) ? undefined : owners.get(view);
        // Once is enough, and a loop over the view should run at its usual speed.
        if (owner !== undefined) Reflect.setPrototypeOf(view, prototype);
        owner?.used();
        return Reflect.get(target, key, view);
      },
    });
    tripwires.set(prototype, tripwire);
  }
  return tripwire;
}

/** The buffer that an implementer gets under stress in place of the caller's: `buffer-retained`. */
export class StandIn {
  /** What the implementer is given. */
  readonly view: Uint8Array;
  readonly size: number;
  /** In `throw` mode, for the object's next result. */
  verdict: ContractError | undefined = undefined;
  /** The same memory, for our own use. */
  readonly #memory: Uint8Array;
  /** `view` and the views that the implementer made from it. */
  #views: Uint8Array[] = [];
  #written: Snapshot | undefined;
  readonly #subject: Subject;
  readonly #method: FunctionRef;
  readonly #name: string;
  readonly #label: string;
  readonly #captured: boolean;
  #accused = false;

  constructor(call: Call, content: Uint8Array) {
    this.#memory = new Uint8Array(content);
    this.size = content.length;
    this.#subject = call.subject;
    this.#method = call.methodRef;
    this.#name = call.method.name;
    this.#label = call.label;
    this.#captured = call.captured;
    this.#written = directionOf(call.method.kind) === 'write' ? Snapshot.of(content) : undefined;
    this.view = new Uint8Array(this.#memory.buffer);
    // A Buffer stays a Buffer, and an array from another realm stays of that realm.
    Reflect.setPrototypeOf(this.view, Reflect.getPrototypeOf(content));
    this.#follow(this.view);
  }

  /** Ends the call: hands a reader's bytes to the caller, or judges what a writer did, and then scribbles. */
  takeBack(call: Call): void {
    const memory = this.#memory;
    const written = this.#written;
    if (written?.differs(memory)) reportModified(call, written.describeChange(memory));
    written?.release();
    this.#written = undefined;
    // Either buffer may have been transferred since.
    if (memory.length === 0) return;
    if (written === undefined && (call.bytes?.length ?? 0) >= memory.length) set.call(call.bytes, memory);
    memory.fill(SCRIBBLE);
    for (const view of this.#views) {
      Reflect.deleteProperty(view, 'subarray');
      Reflect.deleteProperty(view, 'slice');
      owners.set(view, this);
      Reflect.setPrototypeOf(view, tripwireFor(Reflect.getPrototypeOf(view) as object));
    }
    this.#views = [];
  }

  used(): void {
    this.#accuse('used it after the call was over', Stack.now(), false);
  }

  /** Finds stores by index and by native code, which touch no property. */
  inspect(late = false): void {
    const memory = this.#memory;
    if (memory.length === 0) return;
    if (memory[0] === SCRIBBLE && compare(memory.subarray(1), memory.subarray(0, -1)) === 0) return;
    this.#accuse('wrote to it after the call was over', undefined, late);
  }

  #accuse(what: string, usedAt: Stack | undefined, late: boolean): void {
    if (this.#accused) return;
    this.#accused = true;
    this.verdict = report(this.#subject, {
      rule: 'buffer-retained',
      message: `${this.#label} kept the buffer, and ${what}.`,
      blame: [this.#method, usedAt],
      stacks: { 'Used at': usedAt },
      call: this.#name,
      late: late || this.#captured,
    });
  }

  #follow(view: Uint8Array): void {
    this.#views.push(view);
    for (const name of ['subarray', 'slice']) {
      const make = Reflect.get(view, name) as Method;
      const value = (...args: unknown[]): Uint8Array => {
        const part = make.apply(view, args) as Uint8Array;
        if (part.buffer === this.#memory.buffer) this.#follow(part);
        return part;
      };
      Reflect.defineProperty(view, name, { value, writable: true, configurable: true });
    }
  }
}
