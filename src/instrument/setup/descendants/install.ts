import type { RunSettings } from '../../../report/run-channel.js';
import { onBuiltinLoad } from '../../dialects/on-builtin-load.js';
import { reachChildren } from './children.js';
import { RunEnvironment } from './environment.js';
import { reachWorkers } from './workers.js';

/** `iosan run` reaches threads through their environment, which a program may replace for those that it starts. */
export function reachDescendants(run: RunSettings): void {
  const environment = new RunEnvironment(run);
  environment.hideAdditions();
  let waiting = 2;
  onBuiltinLoad((id) => {
    if (id === 'child_process') reachChildren(environment);
    else if (id === 'worker_threads') reachWorkers(environment);
    else return false;
    return --waiting === 0;
  });
}
