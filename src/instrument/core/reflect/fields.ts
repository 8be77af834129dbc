import type { Method } from './method.js';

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

export function ownValue(owner: unknown, key: PropertyKey): unknown {
  return Object(owner) === owner ? Reflect.getOwnPropertyDescriptor(owner as object, key)?.value : undefined;
}

/** The object in the prototype chain of `start` that defines `name`. */
export function ownerOf(start: object, name: PropertyKey): object | undefined {
  for (let link: object | null = start; link !== null; link = Reflect.getPrototypeOf(link)) {
    if (Object.hasOwn(link, name)) return link;
  }
  return undefined;
}

/** Node exports none of the symbols under which it keeps its own fields. */
export function symbolNamed(owner: object, description: string): symbol | undefined {
  return Object.getOwnPropertySymbols(owner).find((symbol) => symbol.description === description);
}

export function fieldNamed(owner: object, description: string): unknown {
  const key = symbolNamed(owner, description);
  return key && fieldOf(owner, key);
}

export function classNameOf(object: object): string | undefined {
  const name = fieldOf(fieldOf(Reflect.getPrototypeOf(object), 'constructor'), 'name');
  return typeof name === 'string' && name !== '' ? name : undefined;
}
