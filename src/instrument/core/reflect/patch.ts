import { ownValue } from './fields.js';
import type { Method } from './method.js';

const PLAIN_KEYS = new Set(['length', 'name', 'prototype', 'arguments', 'caller']);

const originals = new WeakMap<object, Method>();

/** A test's spy keeps its counts in properties, which a copy would freeze. */
function hasState(fn: object): boolean {
  return Object.getOwnPropertyNames(fn).some((key) => !PLAIN_KEYS.has(key));
}

/** Gives `wrapper` the name, length, symbols and prototype of `original`: programs and `util.promisify` read them. */
export function disguise<Wrapper extends object>(wrapper: Wrapper, original: object): Wrapper {
  for (const key of Reflect.ownKeys(original)) {
    if (key === 'prototype' || key === 'arguments' || key === 'caller') continue;
    Reflect.defineProperty(wrapper, key, Reflect.getOwnPropertyDescriptor(original, key) as PropertyDescriptor);
  }
  const prototype = Reflect.getPrototypeOf(original);
  if (prototype !== Function.prototype) Reflect.setPrototypeOf(wrapper, prototype);
  originals.set(wrapper, original as Method);
  return wrapper;
}

/** The function that one of our wrappers stands for, or `undefined` for any other function. */
export function originalOf(wrapper: object): Method | undefined {
  return originals.get(wrapper);
}

type Wrap = (original: Method) => Method;

function replace(owner: object, name: PropertyKey, wrap: Wrap): Method | undefined {
  const descriptor = Reflect.getOwnPropertyDescriptor(owner, name);
  const original: unknown = descriptor?.value;
  if (typeof original !== 'function') return undefined;
  const wrapper = wrap(original as Method);
  const value = hasState(original)
    ? new Proxy(original as Method, { apply: (_target, self, args: unknown[]) => Reflect.apply(wrapper, self, args) })
    : disguise(wrapper, original);
  originals.set(value, original as Method);
  return Reflect.defineProperty(owner, name, { ...descriptor, value }) ? value : undefined;
}

/** Replaces an own method with a disguised wrapper, once. Says whether the method is wrapped now. */
export function patchMethod(owner: object, name: PropertyKey, wrap: Wrap): boolean {
  return originals.has(ownValue(owner, name) as object) || replace(owner, name, wrap) !== undefined;
}

/** Wraps it whether or not it is wrapped already, and leaves `patchMethod` its one turn. */
export function addWrapper(owner: object, name: PropertyKey, wrap: Wrap): void {
  const wrapper = replace(owner, name, wrap);
  if (wrapper !== undefined) originals.delete(wrapper);
}

/**
 * Gives `owner` a wrapper of its own for a method that it has or inherits. `wrap` gets the object to look the method up on for
 * each call, since `node:domain` and tracing libraries replace an inherited one later.
 */
export function overrideMethod<Name extends string>(
  owner: object,
  name: Name,
  wrap: (next: Record<Name, Method>) => Method,
  enumerable = false,
): void {
  const holder = Object.hasOwn(owner, name) ? { [name]: Reflect.get(owner, name) } : Reflect.getPrototypeOf(owner);
  const next = holder as Record<Name, Method>;
  const value = disguise(wrap(next), next[name]);
  Reflect.defineProperty(owner, name, { value, writable: true, configurable: true, ...(enumerable && { enumerable }) });
}
