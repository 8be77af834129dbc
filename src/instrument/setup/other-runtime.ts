// Bun and Deno offer Node's API with insides of their own, and most of our hooks depend on the insides.

import { otherRuntime } from '../../report/builtins.js';
import { cannotCheck } from '../core/outbox.js';

function leave<Target>(target: Target, kind: string): Target {
  cannotCheck(`Under ${otherRuntime}, iosan cannot check ${kind}.`);
  return target;
}

/** They have `read` and `write`, and the proxy would hold them to the wrong contract. */
export function leaveNodeObject(target: object): object | undefined {
  if ('pipe' in target || '_predestroy' in target || '_writableState' in target) return leave(target, 'Node streams');
  return 'fd' in target && 'createReadStream' in target ? leave(target, 'a FileHandle') : undefined;
}

export function leaveWebStream(target: object): object | undefined {
  const isWeb = 'getReader' in target || 'getWriter' in target || ('readable' in target && 'writable' in target);
  return isWeb ? leave(target, 'web streams') : undefined;
}

export function leaveProcess(): void {
  leave(undefined, 'a whole process, only the objects that are given to checked()');
}
