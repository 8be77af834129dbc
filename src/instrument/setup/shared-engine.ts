import type * as EngineModule from './engine.js';
import type * as Loader from './load-engine.js';

export type Engine = typeof EngineModule;

const KEY = Symbol.for('iosan.engine');

// Node's built-in modules are the one thing that every copy of iosan and every sandbox in a thread share.
const home: object = process.getBuiltinModule('node:events');

function runningLoader(): typeof Loader | undefined {
  return Reflect.get(home, KEY) as typeof Loader | undefined;
}

/** The thread's checker, if anything has started it. */
export function runningEngine(): Engine | undefined {
  return runningLoader()?.engine;
}

/** Loads past Jest's module registry, so that the checker has the real `process` and timers and outlives a test file. */
function realRequire(): NodeJS.Require {
  const sandboxed = !(home instanceof Function);
  if (!sandboxed) return require;
  const realProcess = process.getBuiltinModule('node:vm').runInThisContext('process') as NodeJS.Process;
  return realProcess.getBuiltinModule('node:module').createRequire(__filename);
}

export function loader(): typeof Loader {
  let shared = runningLoader();
  if (shared === undefined) {
    shared = realRequire()('./load-engine.js') as typeof Loader;
    Object.defineProperty(home, KEY, { value: shared });
  }
  return shared;
}

/** The thread's one checker. Entry points reach everything that has state through this. */
export function engine(): Engine {
  return loader().engine;
}
