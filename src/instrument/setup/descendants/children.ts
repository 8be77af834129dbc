import { builtin } from '../../../report/builtins.js';
import { beforeCall } from '../../core/reflect/watch-calls.js';
import { guard } from '../../core/guard.js';
import { addWrapper } from '../../core/reflect/patch.js';
import { CHILD_LAUNCH, type Launch } from '../../hooks/node/child-launch.js';
import type { Environment, RunEnvironment } from './environment.js';

interface SyncOptions {
  env?: Environment;
  cwd?: unknown;
  uid?: unknown;
  shell?: unknown;
}

function environmentFor(
  run: RunEnvironment,
  file: string,
  args: unknown[],
  options: SyncOptions,
): Environment | undefined {
  const { env, cwd, uid } = options;
  // Another user may not be allowed to read iosan's files, and Node would fail to start.
  if (typeof uid === 'number') return undefined;
  const given = env || process.env;
  const words = args.filter((word) => typeof word === 'string');
  const whole = run.forCommand({ file, args: words, cwd: typeof cwd === 'string' ? cwd : undefined }, given);
  return whole === given ? undefined : whole;
}

function completeLaunch(run: RunEnvironment, launch: Launch | undefined): void {
  const { file, args, envPairs, cwd, uid } = launch ?? {};
  if (launch === undefined || typeof file !== 'string' || !Array.isArray(args) || !Array.isArray(envPairs)) return;
  const env = Object.fromEntries(envPairs.map((pair: string) => pair.split(/(?<!^)=(.*)/s, 2))) as Environment;
  const whole = environmentFor(run, file, args.slice(1), { env, cwd, uid });
  if (whole === undefined) return;
  launch.envPairs = Object.entries(whole).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
}

function completeArguments(run: RunEnvironment, args: unknown[], takesLine: boolean): void {
  const [file, list] = args;
  const at = !takesLine && (Array.isArray(list) || list === undefined || list === null) ? 2 : 1;
  const given = args[at] ?? {};
  // Node has its own words for wrong arguments.
  if (typeof file !== 'string' || typeof given !== 'object' || Array.isArray(given)) return;
  const options: SyncOptions = { ...given };
  const words = Array.isArray(list) ? (list as unknown[]) : [];
  const env =
    takesLine || options.shell
      ? environmentFor(run, 'sh', [file, ...words], options)
      : environmentFor(run, file, words, options);
  if (env !== undefined) args[at] = { ...options, env };
}

/** Keeps every child under the run, whatever environment it is given. */
export function reachChildren(run: RunEnvironment): void {
  const children = builtin('node:child_process');
  if (CHILD_LAUNCH.need()) {
    beforeCall(children.ChildProcess.prototype, 'spawn', (_child, launch) =>
      completeLaunch(run, launch as Launch | undefined),
    );
  }
  const beforeSync = guard(completeArguments);
  for (const name of ['spawnSync', 'execFileSync', 'execSync']) {
    addWrapper(
      children,
      name,
      (original) =>
        function (...args) {
          beforeSync(run, args, name === 'execSync');
          return Reflect.apply(original, this, args);
        },
    );
  }
}
