import { otherRuntime } from '../../report/builtins.js';
import { watchExit } from './watch-exit.js';
import { saveCodeCache } from './code-cache.js';
import { fault } from '../core/outbox.js';
import { run } from '../core/options/settings.js';
import { reachDescendants } from './descendants/install.js';
import { leaveProcess } from './other-runtime.js';
import { installFiles } from '../hooks/files/install.js';
import { installListeners } from '../hooks/emitters/install.js';
import { installProcesses } from '../hooks/children/install.js';
import { installStreams } from '../hooks/streams/install.js';
import { installWebStreams } from '../hooks/web/install.js';
import { installStress } from './stress.js';
import { watchVitestWorker } from './vitest-worker.js';

/** Each one makes a dialect check every object of its kind that is made from now on. */
const INSTALLERS: readonly (() => void)[] = [
  installStreams,
  installListeners,
  installFiles,
  installWebStreams,
  installProcesses,
  installStress,
];

let installed = false;

/** Checks the whole thread. */
export function checkProcess(): void {
  if (installed) return;
  installed = true;
  watchExit(saveCodeCache);
  if (otherRuntime !== undefined) return leaveProcess();
  if (run !== undefined) reachDescendants();
  if (process.env.VITEST !== undefined) watchVitestWorker();
  for (const install of INSTALLERS) {
    try {
      install();
    } catch (error) {
      fault(error);
    }
  }
}
