import type { AsyncHook, AsyncLocalStorage } from 'node:async_hooks';
import { builtin } from '../../report/builtins.js';

type Timer = NodeJS.Timeout & { _destroyed?: boolean };

const MAX_TIMERS = 256;

let owner: AsyncLocalStorage<Set<Timer>> | undefined;
let hook: AsyncHook | undefined;
let users = 0;

function isPending(timer: Timer): boolean {
  return timer._destroyed !== true && timer.hasRef();
}

function noteTimer(_id: number, type: string, _trigger: number, timer: object): void {
  const timers = type === 'Timeout' ? owner?.getStore() : undefined;
  if (timers === undefined) return;
  if (timers.size >= MAX_TIMERS) for (const old of timers) if (!isPending(old)) timers.delete(old);
  timers.add(timer as Timer);
}

function countRequests(): number {
  return process.getActiveResourcesInfo().filter((type) => type !== 'Timeout' && type !== 'Immediate').length;
}

/** What could still wake some work up. Test runners set timers all the time, so only the work's own count. */
export class PendingWork {
  readonly #timers = new Set<Timer>();
  readonly #requestsBefore = countRequests();

  get exists(): boolean {
    return [...this.#timers].some(isPending) || countRequests() > this.#requestsBefore;
  }

  /** Call it once, and `stop` once afterwards. */
  start<T>(work: () => T): T {
    const { AsyncLocalStorage, createHook } = builtin('node:async_hooks');
    if (users++ === 0) (hook ??= createHook({ init: noteTimer })).enable();
    return (owner ??= new AsyncLocalStorage()).run(this.#timers, work);
  }

  stop(): void {
    if (--users > 0) return;
    hook?.disable();
    owner?.disable();
  }
}
