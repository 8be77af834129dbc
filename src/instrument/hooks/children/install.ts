import { builtin } from '../../../report/builtins.js';
import { afterCall, beforeCall } from '../../core/reflect/watch-calls.js';
import { onBuiltinLoad } from '../node/on-builtin-load.js';
import { afterSpawn, beforeSpawn } from './child.js';

/** Checks every child process that is started from now on. */
export function installProcesses(): void {
  onBuiltinLoad((id) => {
    if (id !== 'child_process') return false;
    const { prototype } = builtin('node:child_process').ChildProcess;
    beforeCall(prototype, 'spawn', beforeSpawn);
    afterCall(prototype, 'spawn', afterSpawn);
    return true;
  });
}
