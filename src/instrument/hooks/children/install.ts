import { builtin } from '../../../report/builtins.js';
import { onBuiltinLoad } from '../node/on-builtin-load.js';
import { afterCall } from '../../core/reflect/watch-calls.js';
import { watchChild } from './child.js';

/** Checks the pipes of every child process that is started from now on. */
export function installProcesses(): void {
  onBuiltinLoad((id) => {
    if (id !== 'child_process') return false;
    afterCall(builtin('node:child_process').ChildProcess.prototype, 'spawn', watchChild);
    return true;
  });
}
