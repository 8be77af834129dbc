import type { types } from 'node:util';
import { builtin } from '../../../report/builtins.js';

let loaded: typeof types | undefined;

/** Node's tests of a value's kind, which hold across realms. Asking Node for them on every chunk is slow. */
export function kinds(): typeof types {
  return (loaded ??= builtin('node:util').types);
}
