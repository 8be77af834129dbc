import { NativePromise } from '../../../report/builtins.js';
import { guard } from '../../core/guard.js';
import { fault } from '../../core/outbox.js';
import type { Method } from '../../core/reflect/method.js';
import { patchMethod } from '../../core/reflect/patch.js';
import { callAs } from '../../core/running.js';

/** What an observer wants done about one call. */
export interface Reaction {
  /** The id of the call's events. */
  id?: number;
  /** The call is not made, and its promise rejects with this. */
  reject?: Error | undefined;
  returned?(result: unknown): void;
  /** May give an error to throw in place of Node's. */
  threw?(error: object): Error | undefined;
}

export type Observer = (self: unknown, first: unknown) => Reaction | undefined | void;

function observed(method: Method, observer: Observer): Method {
  // A method, like Node's: no constructor, and no `prototype`.
  const { wrapper } = {
    wrapper(this: unknown, ...args: unknown[]): unknown {
      let reaction: Reaction | undefined | void;
      let result: unknown;
      try {
        reaction = observer(this, args[0]);
      } catch (error) {
        fault(error);
      }
      if (!reaction) return Reflect.apply(method, this, args);
      if (reaction.reject !== undefined) return NativePromise.reject(reaction.reject);
      try {
        result =
          reaction.id === undefined ? Reflect.apply(method, this, args) : callAs(reaction.id, method, this, args);
      } catch (error) {
        throw replacementOf(error, reaction) ?? error;
      }
      try {
        reaction.returned?.(result);
      } catch (error) {
        fault(error);
      }
      return result;
    },
  };
  return wrapper;
}

function replacementOf(thrown: unknown, reaction: Reaction): Error | undefined {
  try {
    return Object(thrown) === thrown ? reaction.threw?.(thrown as object) : undefined;
  } catch (error) {
    fault(error);
    return undefined;
  }
}

/**
 * Has `observer` see each call of a method of Node's. The arguments and the result pass through untouched. Says whether
 * the method is there: a program may remove some, to play an older browser.
 */
export function observe(owner: object, name: PropertyKey | undefined, observer: Observer): boolean {
  return name !== undefined && patchMethod(owner, name, (method) => observed(method, observer));
}

/** Stands for one of a controller's algorithms. `before` cannot disturb it, and `call` must make the call. */
export function intercept(before: (first: unknown) => void, call: (self: unknown, args: unknown[]) => unknown): Method {
  return function (...args) {
    try {
      before(args[0]);
    } catch (error) {
      fault(error);
    }
    return call(this, args);
  };
}

const { then } = NativePromise.prototype;

/** Use it only on a promise that is sure to be fulfilled, or that Node goes on to handle: it marks it as handled. */
export function onOutcome(
  promise: unknown,
  fulfilled: (value: unknown) => void,
  rejected?: (error: unknown) => void,
): void {
  void Reflect.apply(then, promise, [guard(fulfilled), rejected && guard(rejected)]);
}

/** For a public method that the checker cannot do without, and that the program has removed. */
export function missingHook(what: string): Error {
  return new Error(`Web streams cannot be checked on Node ${process.version}: iosan found no ${what}.`);
}
