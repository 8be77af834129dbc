// Loads the checker from one file that holds its compiled modules, and runs each module when one of its exports is
// first used. So a process pays only for the dialects that it touches, nothing is read from a disk that a test may
// have mocked since, and the program's own module cache and loader hooks see none of it.

import type * as CodeCache from './code-cache.js';
import type * as Engine from './engine.js';
import type * as Starter from './start.js';

type Exports = Record<PropertyKey, unknown>;
type Range = [start: number, end: number];

/** The pack's first line. scripts/pack-engine.mjs writes it. */
interface Index {
  hash: string;
  /** All that the modules use. `Object$keys` stands for `Object.keys`. */
  globals: string[];
  ranges: Record<string, Range>;
}

/** A module's first line. */
interface Header {
  globals: string[];
  /** The id of the module behind each `require`. */
  imports: Record<string, string | undefined>;
}

// This file goes on working after the program has started, so it saves its own globals by hand.
const NativeProxy = Proxy;
const { create, keys, prototype, setPrototypeOf } = Object;
const { apply, deleteProperty } = Reflect;
const { parse } = JSON;
const builtin = process.getBuiltinModule;
const { Buffer } = builtin('node:buffer');
const { compileFunction } = builtin('node:vm');
const { dirname, join, resolve, sep } = builtin('node:path');

/** In an application's bundle there is no file beside this code, so the bundler is given the pack as a string. */
function readPack(): { pack: Buffer; folder?: string } {
  try {
    const pack = builtin('node:fs').readFileSync(join(__dirname, 'engine.pack'));
    return { pack, folder: resolve(__dirname, '..', '..') };
  } catch {
    return { pack: Buffer.from(require('./engine.pack.js') as string) };
  }
}

/** Their functions use their `this`. */
const BOUND_OWNER = /^(?:process|Promise|.+Array)$/;

function saveGlobal(name: string): unknown {
  const [ownerName = '', key, method] = name.split('$');
  const owner = (ownerName === 'Buffer' ? Buffer : Reflect.get(globalThis, ownerName)) as Exports | undefined;
  if (key === undefined) return owner;
  const value = owner?.[key];
  if (method !== undefined) return (value as Exports | undefined)?.[method];
  return typeof value === 'function' && BOUND_OWNER.test(ownerName) ? value.bind(owner) : value;
}

const { pack, folder } = readPack();
/** The checker's frames have file names of their own even in a bundle, which is how blame tells them from the user's. */
const DIST = folder ?? `${sep}iosan-in-bundle`;
const bodyStart = pack.indexOf('\n') + 1;
const index = parse(pack.toString('utf8', 0, bodyStart)) as Index;
const globals = new Map(index.globals.map((name) => [name, saveGlobal(name)]));
const modules = new Map<string, Exports>();

let compile: CodeCache.Compiler = (source, parameters, filename) => compileFunction(source, parameters, { filename });

function evaluate(id: string, exports: Exports): unknown {
  const [start, end] = index.ranges[id] as Range;
  const text = pack.toString('utf8', bodyStart + start, bodyStart + end);
  const headerEnd = text.indexOf('\n');
  const header = parse(text.slice(0, headerEnd)) as Header;
  const filename = DIST + sep + id.replaceAll('/', sep);
  const module = { exports };
  const requireFromHere = (request: string): unknown => {
    const imported = header.imports[request];
    return imported === undefined ? builtin(request) : load(imported);
  };
  const parameters = ['exports', 'require', 'module', '__filename', '__dirname', ...header.globals];
  const values = header.globals.map((name) => globals.get(name));
  const body = compile(text.slice(headerEnd + 1), parameters, filename, id);
  apply(body, undefined, [exports, requireFromHere, module, filename, dirname(filename), ...values]);
  return module.exports;
}

/** Until a module has run, its exports inherit from a trap that runs it. After that they are a plain object. */
function lazyExports(id: string): Exports {
  const trap: object = new NativeProxy(prototype, {
    get(_target, key) {
      setPrototypeOf(exports, prototype);
      try {
        evaluate(id, exports);
      } catch (error) {
        // The next use must fail in the same way, not find half a module.
        for (const name of keys(exports)) deleteProperty(exports, name);
        setPrototypeOf(exports, trap);
        throw error;
      }
      return exports[key];
    },
  });
  const exports = create(trap) as Exports;
  return exports;
}

/** A library may put a function in place of its exports, so it runs with the first module that imports it. */
function load(id: string): unknown {
  if (!modules.has(id)) modules.set(id, id.startsWith('library:') ? (evaluate(id, {}) as Exports) : lazyExports(id));
  return modules.get(id);
}

if (folder !== undefined) {
  compile = (load('instrument/setup/code-cache.js') as typeof CodeCache).openCodeCache(folder, index.hash) ?? compile;
}

export const engine = load('instrument/setup/engine.js') as typeof Engine;

/** All that `iosan/register` needs, without the engine's list of exports. */
export const starter = load('instrument/setup/start.js') as typeof Starter;
