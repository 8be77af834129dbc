import type { Method } from '../model/method.js';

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

/** Replaces an own method with a disguised wrapper, once. Says whether the method is wrapped now. */
export function patchMethod(owner: object, name: PropertyKey, wrap: (original: Method) => Method): boolean {
  const descriptor = Reflect.getOwnPropertyDescriptor(owner, name);
  const original: unknown = descriptor?.value;
  if (typeof original !== 'function') return false;
  if (originals.has(original)) return true;
  const wrapper = wrap(original as Method);
  const value = hasState(original)
    ? new Proxy(original, { apply: (_target, self, args: unknown[]) => Reflect.apply(wrapper, self, args) })
    : disguise(wrapper, original);
  originals.set(value, original as Method);
  return Reflect.defineProperty(owner, name, { ...descriptor, value });
}
