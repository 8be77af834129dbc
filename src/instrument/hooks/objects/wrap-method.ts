import { builtin, textOf } from '../../../report/builtins.js';
import type { Method } from '../../core/reflect/method.js';
import { disguise } from '../../core/reflect/patch.js';
import type { MethodKey } from './contract-names.js';
import type { ObjectMonitor } from './monitor.js';

const { isProxy } = builtin('node:util').types;
const USUAL_KEYS: readonly MethodKey[] = ['length', 'name', 'prototype', 'arguments', 'caller'];
const USES_RECEIVER = /\b(?:this|super)\b|\[native code\]/;

/** Whether a function may care what it is called on. If not, it needs no wrapper, and keeps its identity. */
export function needsReceiver(fn: Method): boolean {
  const source = textOf(fn);
  return USES_RECEIVER.test(source) && !/^class\b/.test(source);
}

/** False for a spy, whose properties change with every call. */
function isBareFunction(fn: Method): boolean {
  return !isProxy(fn) && Reflect.ownKeys(fn).every((key) => USUAL_KEYS.includes(key));
}

/** What the proxy shows in place of a method. It calls the method on the object itself, through the monitor. */
export function wrapMethod(
  { proxy, target, monitor }: { proxy: object; target: object; monitor: ObjectMonitor },
  key: MethodKey,
  fn: Method,
): Method {
  const method = monitor.methodOf(key, fn);
  const mindsReceiver = needsReceiver(fn);
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    const receiver = this === proxy ? target : this;
    // Called on another object, it is no call on ours.
    if (receiver !== target && mindsReceiver && Object(receiver) === receiver) return Reflect.apply(fn, receiver, args);
    const result = method ? monitor.call(method, receiver, args) : monitor.callOther(key, fn, receiver, args);
    return result === target && this !== target ? proxy : result;
  }
  // A proxy is the better likeness, but it is slow, and writes can be many and small.
  if (method?.kind !== 'write' || !method.standard || !isBareFunction(fn))
    return new Proxy(fn, { apply: (_fn, self, args) => Reflect.apply(wrapper, self, args) });
  return disguise(function (this: unknown, bytes: unknown): unknown {
    if (this !== proxy || arguments.length !== 1) return Reflect.apply(wrapper, this, arguments);
    const result = monitor.write(method, target, bytes);
    return result === target ? proxy : result;
  }, fn);
}
