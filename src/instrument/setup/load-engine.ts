// Loads the checker from one file that holds its chunks, and runs each chunk when one of its exports is first used.
// So a process pays only for what it uses, nothing is read from a disk that a test may have mocked since, and the
// program's own module cache and loader hooks see none of it.

import type * as CodeCache from './code-cache.js';
import type * as Engine from './engine.js';
import type * as Starter from './start.js';

type Exports = Record<PropertyKey, unknown>;

// scripts/pack-engine.mjs writes the pack. Its tables are lists, which V8 parses several times faster than objects.

/** The first line. Chunk `n` is at `places[n]` after it or, if that is negative, at `~places[n]` in the second file. */
type Index = [
  hash: string,
  globals: [owner: string, key?: string, method?: string][],
  places: number[],
  libraries: number[],
];

/** The line before a chunk's text, which is a function. Its last parameters are these places of the index's list. */
type Header = [id: string, encoding: 'latin1' | 'utf8', length: number, globals: number[]];

const ENGINE = 0;
const STARTER = 1;
const CODE_CACHE = 2;

// This file goes on working after the program has started, so it saves its own globals by hand.
const { create, setPrototypeOf } = Object;
const { apply } = Reflect;
const { parse } = JSON;
const builtin = process.getBuiltinModule;
const { Buffer } = builtin('node:buffer');
const { from: bytesOf } = Buffer;
const { readFileSync } = builtin('node:fs');
const { compileFunction } = builtin('node:vm');
const { dirname, sep, toNamespacedPath } = builtin('node:path');

/** Puts off reading `file` if Node's native function can be saved now, which mock-fs would replace. */
function readLater(file: string): () => string {
  try {
    const { binding } = process as unknown as { binding(name: string): Record<string, Function | undefined> };
    const isNode = !('bun' in process.versions || 'deno' in process.versions);
    // Under other names they are wrappers: one that warns of deprecation, or a mock.
    const read = isNode && binding.name === 'binding' ? binding('fs').readFileUtf8 : undefined;
    if (read?.name === 'readFileUtf8') return () => read(toNamespacedPath(file), 0) as string;
  } catch {
    // The permission model denies it.
  }
  const text = readFileSync(file, 'utf8');
  return () => text;
}

/** In an application's bundle there is no file beside this code, so the bundler is given the pack as strings. */
function readPack(): { pack: Buffer; readLarge: () => string; folder?: string } {
  try {
    const file = `${__dirname}${sep}engine.pack`;
    return { pack: readFileSync(file), readLarge: readLater(`${file}.large`), folder: dirname(dirname(__dirname)) };
  } catch {
    const [text, large] = require('./engine.pack.js') as [string, string];
    return { pack: bytesOf(text), readLarge: () => large };
  }
}

function saveGlobal(name: Index[1][number]): unknown {
  const { 0: ownerName, 1: key, 2: method } = name;
  const owner = (ownerName === 'Buffer' ? Buffer : (globalThis as Exports)[ownerName]) as Exports | undefined;
  if (key === undefined) return owner;
  const value = owner?.[key];
  if (method !== undefined) return (value as Exports | undefined)?.[method];
  const needsThis = ownerName === 'process' || ownerName === 'Promise' || ownerName.endsWith('Array');
  return needsThis && typeof value === 'function' ? value.bind(owner) : value;
}

const { pack, readLarge, folder } = readPack();
/** The checker's frames have file names of their own even in a bundle, which is how blame tells them from the user's. */
const DIST = folder ?? `${sep}iosan-in-bundle`;
const bodyStart = pack.indexOf('\n') + 1;
const [hash, globalNames, places, libraries] = parse(pack.toString('latin1', 0, bodyStart)) as Index;
const globals = globalNames.map(saveGlobal);
const loaded: unknown[] = [];
const numbers = new Map<object, number>();
/** For each chunk that has begun to run, the function that lists its exports as they are now. */
const listers: ((() => Exports) | undefined)[] = [];

const inDist = (path: string): string => DIST + sep + path.replaceAll('/', sep);

/** Compiles only the function's body, so that coverage has the offsets of the chunk's file. */
let compile: CodeCache.Compiler = (source, filename) => {
  const parameters = source.slice('(function ('.length, source.indexOf(')')).split(',');
  return compileFunction(source.slice(source.indexOf('{') + 1, -'})'.length), parameters, { filename });
};

function evaluate(number: number): Exports {
  const place = places[number] as number;
  const bytes = place < 0 ? bytesOf(readLarge()) : pack;
  const at = place < 0 ? ~place : bodyStart + place;
  const start = bytes.indexOf(0x0a, at) + 1;
  const header = parse(bytes.toString('latin1', at, start)) as Header;
  const { 0: id, 1: encoding, 2: length, 3: wanted } = header;
  const provide = (list: () => Exports): unknown => (listers[number] = list);
  const source = bytes.toString(encoding, start, start + length);
  const run = compile(source, inDist(`engine/${id}`), number);
  try {
    apply(run, undefined, [load, provide, inDist, ...wanted.map((global) => globals[global])]);
    return (listers[number] as () => Exports)();
  } finally {
    // If it threw, the next use must fail in the same way, not find half a chunk.
    listers[number] = undefined;
  }
}

/** A chunk's exports inherit from this until it has run, and from the list of their values after that. */
const NOT_RUN: object = new Proxy(Object.prototype, {
  get(_target, key, exports: Exports) {
    const number = numbers.get(exports) as number;
    // A chunk that is running has called another, which imports one of its earlier modules.
    const list = listers[number];
    if (list !== undefined) return list()[key];
    return (setPrototypeOf(exports, evaluate(number)) as Exports)[key];
  },
});

function lazyExports(number: number): object {
  const exports = create(NOT_RUN) as object;
  numbers.set(exports, number);
  return exports;
}

/** A library may export a function, so it runs as soon as it is required. */
function load(request: number | string): unknown {
  if (typeof request === 'string') return builtin(request);
  return (loaded[request] ??= libraries.includes(request) ? evaluate(request) : lazyExports(request));
}

if (folder !== undefined) compile = (load(CODE_CACHE) as typeof CodeCache).openCodeCache(folder, hash) ?? compile;

export const engine = load(ENGINE) as typeof Engine;

/** All that `iosan/register` needs, without the engine's list of exports. */
export const starter = load(STARTER) as typeof Starter;
