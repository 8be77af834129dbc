import type { AsyncLocalStorage } from 'node:async_hooks';
import { builtin } from '../../report/builtins.js';
import { FindingSet } from '../../report/finding-set.js';
import type { Finding } from '../../report/finding.js';

const running: FindingSet[] = [];
let context: AsyncLocalStorage<FindingSet> | undefined;

/** The capture that is running. Where several overlap, the async context tells them apart. */
export function currentCapture(): FindingSet | undefined {
  if (running.length <= 1) return running[0];
  const own = context?.getStore();
  return own !== undefined && running.includes(own) ? own : running.at(-1);
}

export function isRunning(scope: FindingSet): boolean {
  return running.includes(scope);
}

export async function capture(fn: () => unknown): Promise<Finding[]> {
  if (typeof fn !== 'function') throw new TypeError(`iosan: capture() needs a function, not a ${typeof fn}.`);
  const scope = new FindingSet();
  context ??= new (builtin('node:async_hooks').AsyncLocalStorage)();
  running.push(scope);
  try {
    await context.run(scope, fn);
  } finally {
    running.splice(running.indexOf(scope), 1);
    if (running.length === 0) context.disable();
  }
  return scope.list();
}
