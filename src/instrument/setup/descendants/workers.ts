import type { WorkerOptions } from 'node:worker_threads';
import { builtin } from '../../../report/builtins.js';
import { RUN_VARIABLE } from '../../../report/run-channel.js';
import { noteWorker } from '../../hooks/streams/outlets.js';
import { shareCounts } from '../../hooks/streams/worker-output.js';
import { guard } from '../../core/guard.js';
import { REGISTER, type RunEnvironment } from './environment.js';

/**
 * A worker inherits the preload, unless it is given an `env` or `execArgv`. Then Node reads `NODE_OPTIONS` anew, and
 * the preload may have gone from it.
 */
function changesFor(run: RunEnvironment, { env, execArgv }: WorkerOptions): WorkerOptions | undefined {
  if (typeof env === 'object' && env !== null) return { env: run.complete({ ...env }) };
  if (!Array.isArray(execArgv) || run.complete(process.env) === process.env) return undefined;
  return { execArgv: ['--require', REGISTER, ...execArgv] };
}

/** Takes out of a worker's `execArgv` what its parent put in. */
export function hideWorkerOptions(): void {
  if (process.execArgv[1] === REGISTER) process.execArgv.splice(0, 2);
}

/** Keeps every worker under the run, whatever options it is given. */
export function reachWorkers(run: RunEnvironment): void {
  const threads = builtin('node:worker_threads');
  // For workers whose environment is shared or inherited, and lacks our variables.
  threads.setEnvironmentData(RUN_VARIABLE, { IOSAN: run.flag, [RUN_VARIABLE]: run.run });
  const complete = guard((args: unknown[]) => {
    const options = args[1];
    if (typeof options !== 'object' || options === null) return;
    const changes = changesFor(run, options);
    if (changes === undefined) return;
    // Not a copy: options may be inherited, or be getters.
    args[1] = new Proxy(changes, {
      get: (_, key) => Reflect.get(Object.hasOwn(changes, key) ? changes : options, key),
    });
  });
  const beforeWorker = guard(() => shareCounts());
  const afterWorker = guard((worker: object, prototype: object, counts: Int32Array) =>
    noteWorker(worker, prototype, counts),
  );
  const { Worker } = threads;
  const standIn: typeof Worker = new Proxy(Worker, {
    construct(target, args, newTarget) {
      complete(args);
      const counts = beforeWorker();
      const worker = Reflect.construct(target, args, newTarget) as object;
      if (counts !== undefined) afterWorker(worker, target.prototype, counts);
      return worker;
    },
  });
  Worker.prototype.constructor = standIn;
  Reflect.set(threads, 'Worker', standIn);
}
