// Loads the checker from one file that holds its compiled modules, and runs each module when one of its exports is
// first used. So a process pays only for the dialects that it touches, nothing is read from a disk that a test may
// have mocked since, and the program's own module cache and loader hooks see none of it.

import type * as CodeCache from './code-cache.js';
import type * as Engine from './engine.js';
import type * as Starter from './start.js';

type Exports = Record<PropertyKey, unknown>;

// scripts/pack-engine.mjs writes the pack. Its tables are lists, which V8 parses several times faster than objects.

/** The first line. Module `n` has its header at `offsets[2n]`, and its text at `offsets[2n + 1]`. */
type Index = [
  hash: string,
  globals: [owner: string, key?: string, method?: string][],
  offsets: number[],
  libraries: number[],
];

/** A module's text is a function. After the parameters of CommonJS, it takes these places of the index's list. */
type Header = [id: string, encoding: 'latin1' | 'utf8', globals: number[]];

const ENGINE = 0;
const STARTER = 1;
const CODE_CACHE = 2;

// This file goes on working after the program has started, so it saves its own globals by hand.
const NativeProxy = Proxy;
const { create, keys, prototype, setPrototypeOf } = Object;
const { apply, deleteProperty } = Reflect;
const { parse } = JSON;
const builtin = process.getBuiltinModule;
const { Buffer } = builtin('node:buffer');
const { compileFunction } = builtin('node:vm');
const { dirname, sep } = builtin('node:path');

/** In an application's bundle there is no file beside this code, so the bundler is given the pack as a string. */
function readPack(): { pack: Buffer; folder?: string } {
  try {
    const pack = builtin('node:fs').readFileSync(`${__dirname}${sep}engine.pack`);
    return { pack, folder: dirname(dirname(__dirname)) };
  } catch {
    return { pack: Buffer.from(require('./engine.pack.js') as string) };
  }
}

function saveGlobal([ownerName, key, method]: Index[1][number]): unknown {
  const owner = (ownerName === 'Buffer' ? Buffer : (globalThis as Exports)[ownerName]) as Exports | undefined;
  if (key === undefined) return owner;
  const value = owner?.[key];
  if (method !== undefined) return (value as Exports | undefined)?.[method];
  const needsThis = ownerName === 'process' || ownerName === 'Promise' || ownerName.endsWith('Array');
  return needsThis && typeof value === 'function' ? value.bind(owner) : value;
}

const { pack, folder } = readPack();
/** The checker's frames have file names of their own even in a bundle, which is how blame tells them from the user's. */
const DIST = folder ?? `${sep}iosan-in-bundle`;
const bodyStart = pack.indexOf('\n') + 1;
const [hash, globalNames, offsets, libraries] = parse(pack.toString('latin1', 0, bodyStart)) as Index;
const globals = globalNames.map(saveGlobal);
const modules: unknown[] = [];

/** Compiles only the function's body, so that coverage has the offsets of the module's file. */
let compile: CodeCache.Compiler = (source, filename) => {
  const parameters = source.slice('(function ('.length, source.indexOf(')')).split(',');
  return compileFunction(source.slice(source.indexOf('{') + 1, -'})'.length), parameters, { filename });
};

function part(at: number, encoding: BufferEncoding): string {
  return pack.toString(encoding, bodyStart + (offsets[at] as number), bodyStart + (offsets[at + 1] as number));
}

function evaluate(number: number, exports: Exports): unknown {
  const [id, encoding, places] = parse(part(2 * number, 'latin1')) as Header;
  const filename = DIST + sep + id.replaceAll('/', sep);
  const module = { exports };
  const values: unknown[] = [exports, load, module, filename, filename.slice(0, filename.lastIndexOf(sep))];
  for (const place of places) values.push(globals[place]);
  // A library is large and seldom needed, and every process reads the whole cache.
  const isCached = !libraries.includes(number);
  apply(compile(part(2 * number + 1, encoding), filename, isCached ? number : undefined), undefined, values);
  return module.exports;
}

/** Until a module has run, its exports inherit from a trap that runs it. After that they are a plain object. */
function lazyExports(number: number): Exports {
  const trap: object = new NativeProxy(prototype, {
    get(_target, key) {
      setPrototypeOf(exports, prototype);
      try {
        evaluate(number, exports);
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
function load(request: number | string): unknown {
  if (typeof request === 'string') return builtin(request);
  return (modules[request] ??= libraries.includes(request) ? evaluate(request, {}) : lazyExports(request));
}

if (folder !== undefined) compile = (load(CODE_CACHE) as typeof CodeCache).openCodeCache(folder, hash) ?? compile;

export const engine = load(ENGINE) as typeof Engine;

/** All that `iosan/register` needs, without the engine's list of exports. */
export const starter = load(STARTER) as typeof Starter;
