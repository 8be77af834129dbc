import { otherRuntime } from '../../report/builtins.js';
import { subscribe } from '../core/dispatcher.js';
import { run } from '../core/options/settings.js';
import { fault } from '../core/outbox.js';
import { installProcesses } from '../hooks/children/install.js';
import type { AnyStream } from '../hooks/emitters/emitter.js';
import { installFiles } from '../hooks/files/install.js';
import { installReadline } from '../hooks/readline/install.js';
import { installStreams } from '../hooks/streams/install.js';
import { noteLogWriter } from '../hooks/streams/log-writers.js';
import { installWebStreams } from '../hooks/web/install.js';
import { saveCodeCache } from './code-cache.js';
import { reachDescendants } from './descendants/install.js';
import { leaveProcess } from './other-runtime.js';
import { installStress } from './stress.js';
import { startUserRules } from './user-rules.js';
import { watchVitestWorker } from './vitest-worker.js';
import { watchExit } from './watch-exit.js';

function installLogWriters(): void {
  subscribe('listener', {
    'listen:call': ({ event, emitter }) => event === 'newListener' && noteLogWriter(emitter as AnyStream),
  });
}

/** Each one makes a dialect check every object of its kind that is made from now on. */
const INSTALLERS: readonly (() => void)[] = [
  installStreams,
  installReadline,
  installLogWriters,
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
  if (otherRuntime !== undefined) {
    leaveProcess();
    return startUserRules();
  }
  if (run !== undefined) reachDescendants();
  if (process.env.VITEST !== undefined) watchVitestWorker();
  for (const install of INSTALLERS) {
    try {
      install();
    } catch (error) {
      fault(error);
    }
  }
  startUserRules();
}
