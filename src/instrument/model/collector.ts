import { builtin } from '../../report/builtins.js';
import { cannotCheck } from '../core/outbox.js';

const NO_COLLECTOR = 'hangs while the process lives, since this runtime does not let iosan run its garbage collector.';

let collect: (() => void) | null | undefined;

function exposed(): (() => void) | null {
  return builtin('node:vm').runInNewContext("typeof gc === 'function' ? gc : null") as (() => void) | null;
}

/** Only a context that is made while the flag is on gets `gc`, so the program sees none. */
function expose(): (() => void) | null {
  const { setFlagsFromString } = builtin('node:v8');
  setFlagsFromString('--expose-gc');
  try {
    return exposed();
  } finally {
    setFlagsFromString('--no-expose-gc');
  }
}

function findCollector(): (() => void) | null {
  const bun = Reflect.get(globalThis, 'Bun') as { gc(wait: boolean): void } | undefined;
  try {
    return 'bun' in process.versions ? () => bun?.gc(true) : (exposed() ?? expose());
  } catch {
    return null;
  }
}

/** Collects all garbage now. Whatever a WeakRef has given out in the running task survives. */
export function collectGarbage(): void {
  if (collect === undefined) collect = findCollector();
  if (collect === null) cannotCheck(NO_COLLECTOR);
  else collect();
}
