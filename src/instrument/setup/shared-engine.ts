import type * as EngineModule from './engine.js';
import type * as Loader from './load-engine.js';

export type Engine = typeof EngineModule;

const KEY = Symbol.for('iosan.engine');

// Node's built-in modules are the one thing that every copy of iosan and every sandbox in a thread share.
const home: object | undefined = (globalThis.process as Partial<NodeJS.Process> | undefined)?.getBuiltinModule?.(
  'node:events',
);

function runningLoader(): typeof Loader | undefined {
  return home && (Reflect.get(home, KEY) as typeof Loader | undefined);
}

/** The thread's checker, if anything has started it. */
export function runningEngine(): Engine | undefined {
  return runningLoader()?.engine;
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
  if (home === undefined) throw new Error('iosan needs Node 20.19 or later, Bun or Deno.');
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
