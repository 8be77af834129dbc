import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import { channel, THREAD } from '../../core/dispatcher.js';
import { guard } from '../../core/guard.js';
import type { Method } from '../../core/reflect/method.js';
import { type Call, directionOf, type PastCall } from '../../core/resources/object-call.js';
import { Snapshot } from '../../core/snapshot.js';

const CHANGE = channel('object', 'buffer:change');
const TOUCH = channel('object', 'buffer:touch');

/** What a stand-in is filled with once its call is over. */
const FILLER = 0xdb;

const { compare } = Buffer;
/** Promises and debuggers read these from any object. */
const IDLE_KEYS: readonly unknown[] = ['then', 'constructor', Symbol.toStringTag];

const owners = new WeakMap<object, StandIn>();
const watchingPrototypes = new WeakMap<object, object>();

const noteLookUp = guard((view: object, key: unknown, prototype: object) => {
  const owner = IDLE_KEYS.includes(key) ? undefined : owners.get(view);
  if (owner === undefined) return;
  // Once is enough, and a loop over the view should run at its usual speed.
  Reflect.setPrototypeOf(view, prototype);
  owner.used();
});

/** A prototype that acts like `prototype`, and tells a view's stand-in when a method or property is looked up. */
function watchingPrototype(prototype: object): object {
  let watching = watchingPrototypes.get(prototype);
  if (watching === undefined) {
    watching = new Proxy(Object.create(prototype) as object, {
      get(target, key, view: object): unknown {
        noteLookUp(view, key, prototype);
        return Reflect.get(target, key, view);
      },
    });
    watchingPrototypes.set(prototype, watching);
  }
  return watching;
}

/** The buffer that an implementer gets under stress in place of the caller's, so that a later use of it can be seen. */
export class StandIn {
  /** What the implementer is given. */
  readonly view: Uint8Array;
  readonly size: number;
  readonly call: PastCall;
  /** In `throw` mode, for the object's next result. */
  error: ContractError | undefined = undefined;
  /** The same memory, for our own use. */
  readonly #memory: Uint8Array;
  /** `view` and the views that the implementer made from it. */
  #views: Uint8Array[] = [];
  #written: Snapshot | undefined;
  #wasTouched = false;

  /** `content` is the part of the call's buffer that the implementer is to get. */
  constructor(call: Call, content: Uint8Array) {
    this.#memory = new Uint8Array(content);
    this.size = content.length;
    this.call = { subject: call.target.subject, method: call.methodRef, label: call.label, captured: call.captured };
    this.#written = directionOf(call.method.kind) === 'write' ? Snapshot.of(content, call.target) : undefined;
    this.view = new Uint8Array(this.#memory.buffer);
    // A Buffer stays a Buffer, and an array from another realm stays of that realm.
    Reflect.setPrototypeOf(this.view, Reflect.getPrototypeOf(call.bytes ?? content));
    this.#follow(this.view);
  }

  /** Gives the caller what a reader has stored. Either buffer may have been transferred since. */
  handOver({ bytes }: Call): void {
    const memory = this.#memory;
    if (this.#written === undefined && memory.length > 0 && (bytes?.length ?? 0) >= memory.length)
      Reflect.apply(memory.set, bytes, [memory]);
  }

  /** Ends the call: says whether a writer has changed the bytes, and then overwrites them. */
  finish(call: Call): void {
    const memory = this.#memory;
    const written = this.#written;
    if (written?.differs(memory))
      call.failWith(CHANGE.emit({ target: call.target, call, change: written.describeChange(memory), by: 'writer' }));
    written?.release();
    this.#written = undefined;
    if (memory.length === 0) return;
    memory.fill(FILLER);
    for (const view of this.#views) {
      Reflect.deleteProperty(view, 'subarray');
      Reflect.deleteProperty(view, 'slice');
      owners.set(view, this);
      Reflect.setPrototypeOf(view, watchingPrototype(Reflect.getPrototypeOf(view) as object));
    }
    this.#views = [];
  }

  used(): void {
    this.#touched(Stack.now(), false);
  }

  /** Finds stores by index and by native code, which look up no property. */
  inspect(atExit = false): void {
    const memory = this.#memory;
    if (memory.length === 0) return;
    if (memory[0] === FILLER && compare(memory.subarray(1), memory.subarray(0, -1)) === 0) return;
    this.#touched(undefined, atExit);
  }

  #touched(usedAt: Stack | undefined, atExit: boolean): void {
    if (this.#wasTouched) return;
    this.#wasTouched = true;
    this.error = TOUCH.emit({ target: THREAD, call: this.call, usedAt, atExit });
  }

  #follow(view: Uint8Array): void {
    this.#views[this.#views.length] = view;
    for (const name of ['subarray', 'slice']) {
      const make = Reflect.get(view, name) as Method;
      const value = (...args: unknown[]): unknown => {
        const part = Reflect.apply(make, view, args) as Uint8Array;
        if (part.buffer === this.#memory.buffer) this.#follow(part);
        return part;
      };
      Reflect.defineProperty(view, name, { value, writable: true, configurable: true });
    }
  }
}
