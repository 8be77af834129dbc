import { builtin } from '../../report/builtins.js';
import { patchMethod } from '../core/reflect/patch.js';
import { isMainThread } from '../core/thread.js';

const nameOf = (threadId: number): string => `${process.pid}:${threadId}`;

/** What tells this worker from all others of the run. */
export function ownWorkerName(): string | undefined {
  return isMainThread ? undefined : nameOf(builtin('node:worker_threads').threadId);
}

/**
 * Tells `listener`, which must not throw, of each worker that this thread unrefs, once. Such a worker is meant to end
 * with its process, as Node's thread for module hooks and a compiler's helper do.
 */
export function onBackgroundWorker(listener: (name: string) => void): void {
  const seen = new WeakSet<object>();
  builtin('node:diagnostics_channel').subscribe('worker_threads', () => {
    patchMethod(
      builtin('node:worker_threads').Worker.prototype,
      'unref',
      (unref) =>
        function (...args) {
          const result: unknown = Reflect.apply(unref, this, args);
          const worker = this as { threadId: number };
          if (!seen.has(worker)) listener(nameOf(worker.threadId));
          seen.add(worker);
          return result;
        },
    );
  });
}
