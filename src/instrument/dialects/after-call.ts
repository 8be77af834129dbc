import type { Method } from '../model/method.js';
import { guard } from '../output/guard.js';

/** Tells `note` of each call of a method that returns. Unlike `patchMethod`, it lets another dialect hook the same method. */
export function afterCall<Self>(
  owner: object,
  name: PropertyKey,
  note: (self: Self, args: unknown[]) => unknown,
): void {
  const descriptor = Reflect.getOwnPropertyDescriptor(owner, name);
  if (typeof descriptor?.value !== 'function') return;
  const guarded = guard(note);
  const value = new Proxy(descriptor.value as Method, {
    apply(method, self: Self, args: unknown[]) {
      const result: unknown = Reflect.apply(method, self, args);
      guarded(self, args);
      return result;
    },
  });
  Reflect.defineProperty(owner, name, { ...descriptor, value });
}
