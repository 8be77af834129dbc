import { variables } from '../../core/options/settings.js';
import { isMainThread } from '../../core/thread.js';
import { onBuiltinLoad } from '../../hooks/node/on-builtin-load.js';
import { reachChildren } from './children.js';
import { RunEnvironment } from './environment.js';
import { hideWorkerOptions, reachWorkers } from './workers.js';

/** `iosan run` reaches threads through their environment, which a program may replace for those that it starts. */
export function reachDescendants(): void {
  const { IOSAN: flag, IOSAN_RUN: run } = variables;
  if (flag === undefined || run === undefined) return;
  const environment = new RunEnvironment(flag, run);
  environment.hideAdditions();
  if (!isMainThread) hideWorkerOptions();
  let waiting = 2;
  onBuiltinLoad((id) => {
    if (id === 'child_process') reachChildren(environment);
    else if (id === 'worker_threads') reachWorkers(environment);
    else return false;
    return --waiting === 0;
  });
}
