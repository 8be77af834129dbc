import { watchExit } from './core/exit.js';
import { fault } from './core/outputs.js';
import { run } from './core/settings.js';
import { reachDescendants } from './descendants/install.js';
import { installFiles } from './files/install.js';
import { installStreams } from './streams/install.js';
import { installWebStreams } from './web/install.js';

/** Each one makes a dialect check every object of its kind that is made from now on. */
const INSTALLERS: readonly (() => void)[] = [installStreams, installFiles, installWebStreams];

let installed = false;

/** Checks the whole thread. */
export function checkProcess(): void {
  if (installed) return;
  installed = true;
  watchExit();
  if (run !== undefined) reachDescendants(run);
  for (const install of INSTALLERS) {
    try {
      install();
    } catch (error) {
      fault(error);
    }
  }
}
