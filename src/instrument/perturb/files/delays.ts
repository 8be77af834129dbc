import { Stack } from '../../../report/blame/stack.js';
import { builtin, constants, fsIsMocked } from '../../../report/builtins.js';
import { subscribe } from '../../core/dispatcher.js';
import type { CallByPath } from '../../core/events/paths.js';
import { callerOf } from '../../core/file-caller.js';
import { guard } from '../../core/guard.js';
import { fromRoot, settings } from '../../core/options/settings.js';
import { pathText } from '../../core/paths.js';
import type { Method } from '../../core/reflect/method.js';
import { patchMethod } from '../../core/reflect/patch.js';
import { beforeCall } from '../../core/reflect/watch-calls.js';
import { running } from '../../core/running.js';
import { binding } from '../../hooks/node/binding.js';
import { FS_BINDING } from '../../hooks/node/fs-binding.js';
import { callSite } from '../call-site.js';
import { permit } from '../changes.js';
import { delayOf } from '../delays.js';
import { hold, startHeldWork } from '../held-work.js';
import { nextIdentity } from '../identity.js';

// Timing stress for files. The program's call goes to Node at once, which checks and takes its arguments as usual. Only
// the step that hands the work to the thread pool is held back, as if the pool were busy.

interface Call {
  id: number;
  method: string;
  path: unknown;
  stack: Stack;
  /** For the open of a file stream: where the stream was made. */
  created: Stack | undefined;
}

type Native = Record<string, unknown> & { kUsePromises: symbol };

const MAX_DELAY_MS = 12;
/** With how many arguments each comes before its request. */
const FIRST_STEPS = { open: 3, openFileHandle: 3, rename: 2, unlink: 1, rmdir: 1, copyFile: 3 };
/** Node 26 reads or writes a whole file in one step. */
const JOBS = ['ReadFileJob', 'WriteFileJob'];
const LARGEST_COPY_MODE = 7;

let installed = false;
/** The latest asynchronous call by path, until its first step has been seen. */
let latest: Call | undefined;

function noteCall({ id, method, form, args, streamMadeAt }: CallByPath): void {
  if (id === undefined || form === 'sync') return;
  const stack = Stack.now();
  // Node's own calls load modules.
  latest =
    callerOf(stack) === 'node'
      ? undefined
      : { id, method, path: args[0], stack: stack.detach(), created: streamMadeAt };
}

function isInsideLatest(): boolean {
  return latest !== undefined && latest.id === running.call;
}

/** How long to hold back the latest call's first step. */
const takeDelay = guard((): number | undefined => {
  const call = latest;
  latest = undefined;
  const path = pathText(call?.path);
  if (call === undefined || path === undefined) return undefined;
  const { method, stack, created } = call;
  const identity = nextIdentity(`${method} ${callSite(created ?? stack)}`);
  const ms = delayOf(settings.seed, identity, 0, MAX_DELAY_MS);
  if (ms === 0 || fsIsMocked()) return undefined;
  const name = fromRoot(builtin('node:path').resolve(path));
  return permit({ name, created }, identity, 0, { kind: 'delay', call: method, ms }) ? ms : undefined;
});

/** Native code throws for some arguments, and must do so inside the call. A buffer could change while it is held. */
function isPlain(name: string, args: readonly unknown[]): boolean {
  const largest = name === 'copyFile' ? LARGEST_COPY_MODE : Infinity;
  const isMode = (arg: unknown): boolean => Number.isInteger(arg) && Number(arg) >= 0 && Number(arg) <= largest;
  return args.every((arg, index) =>
    typeof arg === 'string' ? index < 2 : index > 0 && (arg === undefined || isMode(arg)),
  );
}

function wrapStep(step: Method, name: string, arity: number, usePromises: symbol): Method {
  return function (...args) {
    const request = args[arity];
    const asynchronous = request === usePromises || (typeof request === 'object' && request !== null);
    const ms = isInsideLatest() && asynchronous && isPlain(name, args.slice(0, arity)) ? takeDelay() : undefined;
    if (ms === undefined) return Reflect.apply(step, this, args);
    const empties = name.startsWith('open') && ((args[1] as number) & constants.O_TRUNC) !== 0;
    const start = (): unknown => Reflect.apply(step, this, args);
    if (request !== usePromises) return hold(ms, { start, empties });
    return new Promise((resolve) => hold(ms, { start: () => resolve(start()), empties }));
  };
}

function wrapJob(run: Method): Method {
  return function (...args) {
    const ms = isInsideLatest() ? takeDelay() : undefined;
    const start = (): unknown => Reflect.apply(run, this, args);
    return ms === undefined ? start() : hold(ms, { start, empties: false });
  };
}

export function installFileDelays(): void {
  if (installed || !FS_BINDING.need()) return;
  installed = true;
  const native = binding('fs') as Native;
  subscribe('path', { 'call:start': noteCall });
  for (const [name, arity] of Object.entries(FIRST_STEPS)) {
    patchMethod(native, name, (step) => wrapStep(step, name, arity, native.kUsePromises));
  }
  for (const name of JOBS)
    patchMethod((native[name] as { prototype?: object } | undefined)?.prototype ?? {}, 'run', wrapJob);
  // Before the program's own listeners, which may write to the same files.
  process.prependListener(
    'exit',
    guard(() => startHeldWork(true)),
  );
  beforeCall(process, 'chdir', () => startHeldWork(false));
}
