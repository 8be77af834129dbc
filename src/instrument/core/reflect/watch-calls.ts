import { fault } from '../outbox.js';
import { addWrapper } from './patch.js';

// The plain way to hook a method. Any number of dialects may watch the same one, and no fault of theirs reaches the program.

type Note<Self> = (self: Self, ...args: unknown[]) => unknown;

/** Tells `note` of each call of an own method of `owner`, before it is made. */
export function beforeCall<Self>(owner: object, name: PropertyKey, note: Note<Self>): void {
  addWrapper(
    owner,
    name,
    (method) =>
      function (...args) {
        try {
          note(this as Self, ...args);
        } catch (error) {
          fault(error);
        }
        return Reflect.apply(method, this, args);
      },
  );
}

/** The same, once the call has returned. */
export function afterCall<Self>(owner: object, name: PropertyKey, note: Note<Self>): void {
  addWrapper(
    owner,
    name,
    (method) =>
      function (...args) {
        const result = Reflect.apply(method, this, args);
        try {
          note(this as Self, ...args);
        } catch (error) {
          fault(error);
        }
        return result;
      },
  );
}
