import type { Method } from '../../model/method.js';
import { originalOf } from '../patch.js';
import type { Profile } from './families/profile.js';

/** The object in the prototype chain of `start` that defines `name`. */
export function ownerOf(start: object, name: PropertyKey): object | undefined {
  for (let link: object | null = start; link !== null; link = Reflect.getPrototypeOf(link)) {
    if (Object.hasOwn(link, name)) return link;
  }
  return undefined;
}

export function ownMethod(owner: object, name: string): object | undefined {
  const value: unknown = Reflect.getOwnPropertyDescriptor(owner, name)?.value;
  return typeof value === 'function' ? value : undefined;
}

/** The stream's method of this name, unless it is the library's or one of Node's own. */
export function implementersMethod(stream: object, { library, native }: Profile, name: string): Method | undefined {
  const owner = ownerOf(stream, name);
  const method = owner && ownMethod(owner, name);
  if (owner === undefined || method === undefined || library.includes(owner) || native.includes(owner))
    return undefined;
  return originalOf(method) ?? (method as Method);
}
