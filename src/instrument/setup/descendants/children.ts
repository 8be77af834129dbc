import { builtin } from '../../../report/builtins.js';
import { guard } from '../../output/guard.js';
import { patchMethod } from '../../dialects/patch.js';
import type { Environment, RunEnvironment } from './environment.js';

/** What Node makes of the arguments of `spawn`, `fork`, `exec` and `execFile`. `args` starts with the program. */
export interface Launch {
  file: string;
  args: string[];
  envPairs: string[];
  uid?: number;
}

interface SyncOptions {
  env?: Environment;
  uid?: number;
  shell?: unknown;
}

const NODE_PROGRAM = /(?:^|[\s"'\\/;&|(])(?:node|nodejs|npm|npx|yarn|pnpm)(?:\.exe|\.cmd)?(?:$|[\s"'])/;
const SHELL = /(?:^|[\\/])(?:(?:ba|da|z)?sh|cmd\.exe)$/;
const PERMISSION_MODEL = /--(?:experimental-)?permission\b/;

export function isShell(file: string): boolean {
  return SHELL.test(file);
}

function environmentFor(
  run: RunEnvironment,
  words: unknown[],
  { env, uid, shell }: SyncOptions,
): Environment | undefined {
  const given = env || process.env;
  const line = words.join(' ');
  // Such a child may not be allowed to read iosan's files, and would fail to start.
  if (typeof uid === 'number' || PERMISSION_MODEL.test(`${line} ${given.NODE_OPTIONS}`)) return undefined;
  const file = String(words[0]);
  return run.complete(given, file === process.execPath || NODE_PROGRAM.test(shell || isShell(file) ? line : file));
}

function completeLaunch(run: RunEnvironment, launch: Launch): void {
  const env = Object.fromEntries(launch.envPairs.map((pair) => pair.split(/(?<!^)=(.*)/s, 2))) as Environment;
  const whole = environmentFor(run, [launch.file, ...launch.args.slice(1)], { env, uid: launch.uid });
  if (whole !== undefined) launch.envPairs = Object.entries(whole).map(([name, value]) => `${name}=${value}`);
}

function completeArguments(run: RunEnvironment, args: unknown[], takesLine: boolean): void {
  const [file, list] = args;
  const at = !takesLine && (Array.isArray(list) || list === undefined || list === null) ? 2 : 1;
  const options = (args[at] ?? {}) as SyncOptions;
  // Node has its own words for wrong arguments.
  if (typeof file !== 'string' || typeof options !== 'object' || Array.isArray(options)) return;
  const words = [file, ...(Array.isArray(list) ? list.filter((word) => typeof word === 'string') : [])];
  const env = environmentFor(run, words, { ...options, shell: takesLine || options.shell });
  if (env !== undefined) args[at] = { ...options, env };
}

/** Calls `change` just before each asynchronous start of a child. */
export function beforeLaunch(change: (launch: Launch) => void): void {
  const guarded = guard((launch: Partial<Launch> | undefined) => {
    if (typeof launch?.file === 'string' && Array.isArray(launch.args) && Array.isArray(launch.envPairs))
      change(launch as Launch);
  });
  patchMethod(
    builtin('node:child_process').ChildProcess.prototype,
    'spawn',
    (original) =>
      function (...args) {
        guarded(args[0] as Launch);
        return original.apply(this, args);
      },
  );
}

/** Keeps the children that are given an environment of their own under the run. */
export function reachChildren(run: RunEnvironment): void {
  beforeLaunch((launch) => completeLaunch(run, launch));
  const complete = guard(completeArguments);
  for (const name of ['spawnSync', 'execFileSync', 'execSync']) {
    patchMethod(
      builtin('node:child_process'),
      name,
      (original) =>
        function (...args) {
          complete(run, args, name === 'execSync');
          return original.apply(this, args);
        },
    );
  }
}
