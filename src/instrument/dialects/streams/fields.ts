import type { Method } from '../../model/method.js';

// A getter of the program's may count its calls, cache something or throw, so only those of Node and the libraries run.

const trusted = new WeakSet<object>();

export function trustGetters(prototypes: readonly object[]): void {
  for (const prototype of prototypes) trusted.add(prototype);
}

/** The value of a property, own or inherited, past any getter that the program has put in front of it. */
export function fieldOf(object: unknown, key: PropertyKey): unknown {
  if (Object(object) !== object || !(key in (object as object))) return undefined;
  for (let link = object as object | null; link !== null; link = Reflect.getPrototypeOf(link)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(link, key);
    if (descriptor === undefined) continue;
    if (descriptor.get === undefined) return descriptor.value;
    if (trusted.has(link)) return Reflect.apply(descriptor.get, object, []);
  }
  return undefined;
}

/** A library's getter, for a field that is read too often to be looked up each time. */
export function getterOf(prototype: object | undefined, key: string): Method {
  return (prototype && Reflect.getOwnPropertyDescriptor(prototype, key)?.get) ?? (() => undefined);
}
