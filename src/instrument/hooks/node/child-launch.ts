import { builtin } from '../../../report/builtins.js';
import { PrivatePart } from './private-part.js';

/** What Node makes of the arguments of `spawn`, `fork`, `exec` and `execFile`. `args` starts with the program. */
export interface Launch {
  file?: unknown;
  args?: unknown;
  envPairs?: unknown;
  cwd?: unknown;
  uid?: unknown;
}

/** Each of those functions calls this method with a `Launch`. Ask only when `node:child_process` has been loaded. */
export const CHILD_LAUNCH = new PrivatePart(
  'ChildProcess.prototype.spawn',
  'child processes that are given an environment of their own',
  () => typeof Reflect.get(builtin('node:child_process').ChildProcess.prototype, 'spawn') === 'function',
);
