import type { Method } from '../../core/reflect/method.js';
import { fault } from '../../core/outbox.js';
import type { MethodKey } from './contract-names.js';
import type { ObjectMonitor } from './monitor.js';
import { lockShadow, makeShadow } from './shadow.js';
import { needsReceiver, wrapMethod } from './wrap-method.js';

interface Shown {
  key: MethodKey;
  fn: Method;
  shown: Method;
}

/**
 * The traps of the proxy that stands for an object. Every method, getter and setter runs on the object itself, which
 * has the `#private` fields and internal slots, and whose calls to its own methods are its own business.
 */
export class Facade implements ProxyHandler<object> {
  readonly proxy: object;
  readonly #target: object;
  readonly #monitor: ObjectMonitor;
  readonly #methods = new Map<MethodKey, Shown>();
  /** The functions behind our wrappers, for when a program saves a method and puts it back. */
  readonly #originals = new WeakMap<object, Method>();
  /** The contract method that was asked for last, which a loop asks for again. */
  #last: Shown | undefined = undefined;

  constructor(target: object, monitor: ObjectMonitor) {
    this.#target = target;
    this.#monitor = monitor;
    this.proxy = new Proxy(makeShadow(target), this);
    // The trap is looked up for every access, and an own property is found sooner.
    this.get = Facade.prototype.get;
  }

  get(shadow: object, key: MethodKey, receiver: unknown): unknown {
    const target = this.#target;
    const value: unknown =
      receiver === this.proxy ? (target as Record<MethodKey, unknown>)[key] : Reflect.get(target, key, receiver);
    const last = this.#last;
    if (last !== undefined && last.fn === value && last.key === key) return last.shown;
    const shown = this.#show(key, value);
    if (shown !== value || typeof value !== 'function' || key in Object.prototype) return shown;
    if (this.#monitor.expectsRest && !Object.hasOwn(shadow, key)) return this.#wrap(key, value as Method);
    this.#monitor.noteUnseenMethod(key);
    return shown;
  }

  set(_shadow: object, key: MethodKey, value: unknown, receiver: unknown): boolean {
    if (receiver !== this.proxy) return Reflect.set(this.#target, key, value, receiver);
    return Reflect.set(this.#target, key, this.#store(key, value));
  }

  has(shadow: object, key: MethodKey): boolean {
    this.#refresh(shadow);
    return Reflect.has(this.#target, key);
  }

  ownKeys(shadow: object): MethodKey[] {
    this.#refresh(shadow);
    return Reflect.ownKeys(this.#target);
  }

  getOwnPropertyDescriptor(shadow: object, key: MethodKey): PropertyDescriptor | undefined {
    const descriptor = this.#describe(key);
    if (descriptor?.configurable === false) Reflect.defineProperty(shadow, key, descriptor);
    else if (descriptor === undefined) this.#refresh(shadow);
    return descriptor;
  }

  defineProperty(shadow: object, key: MethodKey, descriptor: PropertyDescriptor): boolean {
    const stored = 'value' in descriptor ? { ...descriptor, value: this.#store(key, descriptor.value) } : descriptor;
    if (!Reflect.defineProperty(this.#target, key, stored)) return false;
    const { configurable, writable } = Reflect.getOwnPropertyDescriptor(this.#target, key) ?? {};
    if (typeof descriptor.value === 'function' && configurable === false && writable === false) {
      // The language lets a proxy show nothing but the very value that was fixed through it.
      this.#methods.set(key, { key, fn: stored.value as Method, shown: descriptor.value as Method });
      this.#last = undefined;
    }
    this.getOwnPropertyDescriptor(shadow, key);
    return true;
  }

  deleteProperty(shadow: object, key: MethodKey): boolean {
    return Reflect.deleteProperty(this.#target, key) && Reflect.deleteProperty(shadow, key);
  }

  getPrototypeOf(): object | null {
    return Reflect.getPrototypeOf(this.#target);
  }

  setPrototypeOf(_shadow: object, prototype: object | null): boolean {
    return Reflect.setPrototypeOf(this.#target, prototype);
  }

  isExtensible(shadow: object): boolean {
    if (Reflect.isExtensible(this.#target)) return true;
    lockShadow(shadow, this.#target, (key) => this.#describe(key));
    return false;
  }

  preventExtensions(shadow: object): boolean {
    return Reflect.preventExtensions(this.#target) && !this.isExtensible(shadow);
  }

  apply(_shadow: object, receiver: unknown, args: unknown[]): unknown {
    this.#monitor.noteOtherUse();
    return Reflect.apply(this.#target as Method, receiver, args);
  }

  construct(_shadow: object, args: unknown[], newTarget: object): object {
    const target = this.#target as Method;
    return Reflect.construct(target, args, newTarget === this.proxy ? target : (newTarget as Method)) as object;
  }

  /** A locked shadow must not keep a property that the object has lost. */
  #refresh(shadow: object): void {
    if (!Reflect.isExtensible(shadow)) this.isExtensible(shadow);
  }

  #describe(key: MethodKey): PropertyDescriptor | undefined {
    const descriptor = Reflect.getOwnPropertyDescriptor(this.#target, key);
    if (descriptor !== undefined && 'value' in descriptor) descriptor.value = this.#show(key, descriptor.value);
    return descriptor;
  }

  /** What the object is given when the program assigns `value` through the proxy. */
  #store(key: MethodKey, value: unknown): unknown {
    this.#monitor.noteOtherUse();
    if (typeof value !== 'function') return value;
    const fn = this.#originals.get(value) ?? (value as Method);
    // A callback that the program reads back is the one that it set.
    if (fn === value && !this.#monitor.covers(key)) this.#methods.set(key, { key, fn, shown: fn });
    return fn;
  }

  /** What the program sees of a property's value. */
  #show(key: MethodKey, value: unknown): unknown {
    if (value === this.#target) return this.proxy;
    if (typeof value !== 'function') return value;
    try {
      return this.#showMethod(key, value as Method);
    } catch (error) {
      fault(error);
      return value;
    }
  }

  #showMethod(key: MethodKey, fn: Method): Method {
    const covered = this.#monitor.covers(key);
    let method = this.#methods.get(key);
    if (method?.fn !== fn) {
      const plain = key === 'constructor' || (!covered && (isGeneric(key, fn) || !needsReceiver(fn)));
      this.#methods.set(key, (method = { key, fn, shown: plain ? fn : this.#wrap(key, fn) }));
    }
    if (covered) this.#last = method;
    return method.shown;
  }

  #wrap(key: MethodKey, fn: Method): Method {
    const shown = wrapMethod({ proxy: this.proxy, target: this.#target, monitor: this.#monitor }, key, fn);
    this.#originals.set(shown, fn);
    return shown;
  }

  /** Methods that were handed out before their names came under a contract are wrapped anew. */
  rewrap(keys: readonly MethodKey[]): void {
    for (const key of keys)
      if (Reflect.getOwnPropertyDescriptor(this.#target, key)?.writable !== false) this.#methods.delete(key);
    this.#last = undefined;
  }
}

/** Whether it is one of `Object.prototype`'s own methods, which work on the proxy as they are. */
function isGeneric(key: MethodKey, fn: Method): boolean {
  return Reflect.get(Object.prototype, key) === fn;
}
