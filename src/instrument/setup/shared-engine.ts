import type * as EngineModule from './engine.js';
import { builtin, isPermitted } from './host.js';
import type * as Loader from './load-engine.js';

export type Engine = typeof EngineModule;

const KEY = Symbol.for('iosan.engine');

// Node's built-in modules are the one thing that every copy of iosan and every sandbox in a thread share.
const home: object | undefined = builtin?.('node:events');

function runningLoader(): typeof Loader | undefined {
  return home && (Reflect.get(home, KEY) as typeof Loader | undefined);
}

/** The thread's checker, if anything has started it. */
export function runningEngine(): Engine | undefined {
  return runningLoader()?.engine;
}

/** Says why the checker cannot run here, if it cannot. */
function obstacle(): string | undefined {
  if (home === undefined) return 'iosan needs Node 20.19 or later, Bun or Deno.';
  return isPermitted('env') && isPermitted('read')
    ? undefined
    : 'Under Deno, iosan needs --allow-env and --allow-read.';
}

/** Loads past Jest's module registry, so that the checker has the real `process` and timers and outlives a test file. */
function loadPastSandbox(): typeof Loader | undefined {
  if (home instanceof Function || typeof __filename !== 'string' || !__filename.endsWith('shared-engine.js')) return;
  const realProcess = process.getBuiltinModule('node:vm').runInThisContext('process') as NodeJS.Process;
  return realProcess.getBuiltinModule('node:module').createRequire(__filename)('./load-engine.js') as typeof Loader;
}

export function loader(): typeof Loader {
  const running = runningLoader();
  if (running !== undefined) return running;
  const reason = obstacle();
  if (reason !== undefined) throw new Error(reason);
  const value = loadPastSandbox() ?? (require('./load-engine.js') as typeof Loader);
  // In a bundle for browsers, package.json leaves the checker out.
  if (value.engine === undefined) throw new Error('iosan was bundled for a browser, so its checker was left out.');
  Object.defineProperty(home, KEY, { value });
  return value;
}

/** The thread's one checker. Entry points reach everything that has state through this. */
export function engine(): Engine {
  return loader().engine;
}

let hasWarned = false;

/** The checker. Where it cannot run, this says why, once, and gives nothing: a call left in the code must do no harm. */
export function engineIfPossible(): Engine | undefined {
  try {
    return engine();
  } catch (error) {
    if (!hasWarned) console.warn(`iosan: not checked: ${(error as Error).message}`);
    hasWarned = true;
    return undefined;
  }
}
