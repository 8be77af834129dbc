import type { WorkerOptions } from 'node:worker_threads';
import { builtin } from '../../../report/builtins.js';
import { guard } from '../../output/guard.js';
import type { RunEnvironment } from './environment.js';

/** Keeps the workers that are given an environment of their own under the run. */
export function reachWorkers(run: RunEnvironment): void {
  const threads = builtin('node:worker_threads');
  const complete = guard((args: unknown[]) => {
    const options = (args[1] ?? {}) as WorkerOptions;
    const given = options.env ?? process.env;
    // With no `env`, a worker inherits the preload, and Node would refuse some of the options that it only inherits.
    if (typeof given !== 'object' || (given === process.env && given.IOSAN !== undefined)) return;
    const env = run.complete(given, true);
    if (env !== undefined) args[1] = { ...options, env };
  });
  const { Worker } = threads;
  const standIn: typeof Worker = new Proxy(Worker, {
    construct(target, args, newTarget) {
      complete(args);
      return Reflect.construct(target, args, newTarget) as object;
    },
  });
  Worker.prototype.constructor = standIn;
  Reflect.set(threads, 'Worker', standIn);
}
