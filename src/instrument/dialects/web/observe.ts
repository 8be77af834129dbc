import { NativePromise } from '../../../report/builtins.js';
import { fault } from '../../output/outputs.js';
import { patchMethod } from '../patch.js';
import type { Method } from '../../model/method.js';
import { missingHook } from './node-state.js';

/** What an observer wants done about one call. */
export interface Reaction {
  /** The call is not made, and its promise rejects with this. */
  reject?: Error;
  returned?: (result: unknown) => void;
  /** May give an error to throw in place of Node's. */
  threw?: (error: object) => Error | undefined;
}

export type Observer = (self: unknown, first: unknown) => Reaction | undefined | void;

function safely<Args extends unknown[], Result>(step: (...args: Args) => Result, ...args: Args): Result | undefined {
  try {
    return step(...args);
  } catch (error) {
    fault(error);
    return undefined;
  }
}

function observed(method: Method, observer: Observer): Method {
  // A method, like Node's: no constructor, and no `prototype`.
  const { wrapper } = {
    wrapper(this: unknown, ...args: unknown[]): unknown {
      const reaction = safely(observer, this, args[0]);
      if (!reaction) return method.apply(this, args);
      if (reaction.reject !== undefined) return NativePromise.reject(reaction.reject);
      let result: unknown;
      try {
        result = method.apply(this, args);
      } catch (error) {
        throw (reaction.threw && Object(error) === error && safely(reaction.threw, error as object)) || error;
      }
      if (reaction.returned !== undefined) safely(reaction.returned, result);
      return result;
    },
  };
  return wrapper;
}

/** Has `observer` see each call of a method of Node's. The arguments and the result pass through untouched. */
export function observe(owner: object, name: PropertyKey | undefined, observer: Observer): void {
  if (name === undefined || !patchMethod(owner, name, (method) => observed(method, observer))) {
    throw missingHook(`method ${String(name ?? 'for reads')} on ${owner.constructor.name}`);
  }
}
