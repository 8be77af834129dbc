import { disguise } from '../../core/reflect/patch.js';
import type { Method } from '../../core/reflect/method.js';
import type { ContractMethod } from '../../core/resources/object-call.js';
import type { MethodKey } from './contract-names.js';
import type { ObjectMonitor } from './monitor.js';

/** The names of the methods of `instance`, its own and those of its classes. */
function methodNames(instance: object): MethodKey[] {
  const descriptors = new Map<MethodKey, PropertyDescriptor | undefined>();
  for (let owner: object | null = instance; owner !== null; owner = Reflect.getPrototypeOf(owner)) {
    const isBase = owner !== instance && Reflect.getPrototypeOf(owner) === null;
    for (const key of isBase ? [] : Reflect.ownKeys(owner)) {
      if (!descriptors.has(key)) descriptors.set(key, Reflect.getOwnPropertyDescriptor(owner, key));
    }
  }
  descriptors.delete('constructor');
  return [...descriptors].filter(([, descriptor]) => typeof descriptor?.value === 'function').map(([key]) => key);
}

const wrappers = new WeakSet<object>();

function shadowMethod(instance: object, key: MethodKey, monitor: ObjectMonitor): void {
  const own = Reflect.getOwnPropertyDescriptor(instance, key);
  if (wrappers.has(own?.value as object)) return;
  // A function in a field is a callback, unless it is under a contract.
  if (own !== undefined && !monitor.covers(key)) return;
  // Looked up for each call, since tests stub methods on the prototype.
  const current = (): Method => (own?.value ?? Reflect.get(Reflect.getPrototypeOf(instance) as object, key)) as Method;
  let method: ContractMethod | undefined;
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    const fn = current();
    if (this !== instance && own === undefined) return Reflect.apply(fn, this, args);
    if (method?.fn !== fn) method = monitor.methodOf(key, fn);
    if (method === undefined) return monitor.callOther(key, fn, this, args);
    const isPlainWrite = method.kind === 'write' && method.standard && args.length === 1;
    return isPlainWrite ? monitor.write(method, this, args[0]) : monitor.call(method, this, args);
  }
  const value = disguise(wrapper, current());
  wrappers.add(value);
  Reflect.defineProperty(instance, key, { writable: true, configurable: true, ...own, value });
}

/**
 * Checks an instance with no proxy, through methods of its own that are not enumerable. A constructor cannot give a
 * proxy in place of `this`: the `#private` fields of a subclass would land on the proxy, and its own on the object.
 */
export function checkMethodsInPlace(instance: object, monitor: ObjectMonitor): void {
  for (const key of methodNames(instance)) shadowMethod(instance, key, monitor);
}
