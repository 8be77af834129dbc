import { builtin } from '../../../report/builtins.js';
import { channel } from '../../core/dispatcher.js';
import type { Method } from '../../core/reflect/method.js';
import { type ContractMethod, directionOf } from '../../core/resources/object-call.js';
import { type MethodKey, standardContracts } from './contract-names.js';

const { isAsyncFunction } = builtin('node:util').types;

/** Describes `fn`, which an object has under `key`, as a method of this `kind`. */
export function contractMethod(key: MethodKey, kind: ContractMethod['kind'], fn: Method): ContractMethod {
  const operation = kind === 'close' || kind === 'seek' ? kind : (directionOf(kind) ?? 'write');
  return {
    name: String(key),
    kind,
    fn,
    standard: standardContracts().get(key) === kind,
    isAsync: isAsyncFunction(fn),
    promises: undefined,
    calls: channel('object', `${operation}:call`),
    settlings: channel('object', `${operation}:settle`),
  };
}

export function isSyncByName({ standard, name }: ContractMethod): boolean {
  return standard && name.endsWith('Sync');
}
