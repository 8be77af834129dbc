export type Method = (this: unknown, ...args: unknown[]) => unknown;

const originals = new WeakMap<object, Method>();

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
  return Reflect.defineProperty(owner, name, { ...descriptor, value: disguise(wrap(original as Method), original) });
}
