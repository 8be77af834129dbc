// Keeps V8's bytecode for the checker's chunks between processes, under node_modules/.cache.
// Whatever goes wrong here only costs the time that the cache would have saved.

import type { Script } from 'node:vm';
import { totals } from '../output/totals.js';

/** `number` is the chunk's place in the pack. Without one, the chunk is not cached. */
export type Compiler = (source: string, filename: string, number?: number) => Function;

/** One file of the cache. */
interface Store {
  file: string;
  /** Those of this thread, by number. */
  scripts: (Script | undefined)[];
  bytes: Buffer;
  /** The bytecode of chunk `n` lies between `offsets[n]` and `offsets[n + 1]`. */
  offsets: number[];
  /** Whether its writer had checked anything. If not, it has the bytecode of few functions. */
  isWarm: boolean;
}

const vm = process.getBuiltinModule('node:vm');
const { dirname, sep } = process.getBuiltinModule('node:path');
const { closeSync, fstatSync, mkdirSync, openSync, readSync, renameSync, unlinkSync, writeSync } =
  process.getBuiltinModule('node:fs');

const PIECE_BYTES = 32 * 1024;
const WRITABLE_BY_OTHERS = 0o022;
/** V8's own header: a magic number, and hashes of its version, of the source and of its flags. */
const V8_HEADER_BYTES = 16;
const NONE = Buffer.alloc(0);

let prefix = '';
let buildHash = '';
let commonCount = 0;
/** Every process needs the first chunks of the pack, so it need not read the others' bytecode with theirs. */
let common: Store | undefined;
let others: Store | undefined;
let isStale = false;

const v8Key = (): string => new vm.Script('').createCachedData().toString('hex', 0, V8_HEADER_BYTES);

/** Not the temporary or the home folder: tests point those at folders whose content they check. */
function cacheFolder(dist: string): string {
  const installedAt = dist.indexOf(`${sep}node_modules${sep}`);
  return [installedAt === -1 ? dirname(dist) : dist.slice(0, installedAt), 'node_modules', '.cache', 'iosan'].join(sep);
}

/** V8 runs damaged bytecode unchecked, so the file holds everything twice. Comparing is quicker than any checksum. */
function isRepeated(fd: number, half: Buffer): boolean {
  // In pieces, since fresh memory is what start-up pays most for.
  const piece = Buffer.allocUnsafeSlow(PIECE_BYTES);
  for (let at = 0; at < half.length; at += PIECE_BYTES) {
    const count = readSync(fd, piece, 0, PIECE_BYTES, half.length + at);
    if (!piece.subarray(0, count).equals(half.subarray(at, at + PIECE_BYTES))) return false;
  }
  return true;
}

function fill(store: Store): void {
  const fd = openSync(store.file, 'r');
  try {
    const { size, uid, mode } = fstatSync(fd);
    if (process.geteuid !== undefined && (uid !== process.geteuid() || (mode & WRITABLE_BY_OTHERS) !== 0)) return;
    const half = Buffer.allocUnsafeSlow(size >>> 1);
    if (readSync(fd, half, 0, half.length, 0) !== size / 2 || !isRepeated(fd, half)) return;
    const bodyStart = half.indexOf('\n') + 1;
    const index = JSON.parse(half.toString('utf8', 0, bodyStart)) as Store & { hash: string };
    if (index.hash !== buildHash) return;
    Object.assign(store, { offsets: index.offsets, isWarm: index.isWarm, bytes: half.subarray(bodyStart) });
  } finally {
    closeSync(fd);
  }
}

function open(name: string): Store {
  const store = { file: `${prefix}.${name}`, scripts: [], bytes: NONE, offsets: [], isWarm: false };
  try {
    fill(store);
  } catch {
    // There is none yet, or it cannot be used.
  }
  return store;
}

function storedFor({ bytes, offsets }: Store, number: number): Buffer | undefined {
  const start = offsets[number];
  const end = offsets[number + 1];
  return end === undefined || start === end ? undefined : bytes.subarray(start, end);
}

const compile: Compiler = (source, filename, number) => {
  if (number === undefined) return new vm.Script(source, { filename }).runInThisContext() as Function;
  const store = number < commonCount ? (common ??= open('common')) : (others ??= open('others'));
  const cachedData = storedFor(store, number);
  isStale ||= cachedData === undefined;
  return (store.scripts[number] = new vm.Script(source, { filename, cachedData })).runInThisContext() as Function;
};

/** Gives a compiler that uses the cache, unless this thread must do without. Every process needs `count` chunks. */
export function openCodeCache(dist: string, hash: string, count: number): Compiler | undefined {
  // Cached bytecode has no counters for coverage, and other runtimes only imitate this part of `vm`.
  if (process.env.NODE_V8_COVERAGE || 'bun' in process.versions || 'deno' in process.versions) return undefined;
  prefix = `${cacheFolder(dist)}${sep}${process.version}-${process.arch}-${process.geteuid?.() ?? 'user'}-${v8Key()}`;
  // Bytecode keeps the file names that it was compiled with, and blame knows iosan's frames by those.
  buildHash = `${hash} ${dist}`;
  commonCount = count;
  return compile;
}

function serialize(store: Store): Buffer {
  const { scripts, offsets } = store;
  const ends = [0];
  const parts = Array.from({ length: Math.max(scripts.length, offsets.length - 1) }, (_, number) => {
    const [old, fresh] = [storedFor(store, number) ?? NONE, scripts[number]?.createCachedData() ?? NONE];
    // V8 drops the bytecode of functions that have not run for a while, so the fresh one may hold less.
    const bytes = fresh.length > old.length ? fresh : old;
    ends.push((ends[number] as number) + bytes.length);
    return bytes;
  });
  const isWarm = store.isWarm || totals.subjects > 0;
  parts.unshift(Buffer.from(`${JSON.stringify({ hash: buildHash, offsets: ends, isWarm })}\n`));
  return Buffer.concat([...parts, ...parts]);
}

function save(store: Store): void {
  const draft = `${store.file}.${process.pid}-${process.hrtime()[1]}.draft`;
  let fd: number | undefined;
  try {
    // After a change of V8's flags, the next process would refuse this bytecode.
    if (!prefix.endsWith(v8Key())) return;
    mkdirSync(dirname(draft), { recursive: true });
    fd = openSync(draft, 'wx', 0o600);
    const bytes = serialize(store);
    if (writeSync(fd, bytes) === bytes.length) renameSync(draft, store.file);
    else unlinkSync(draft);
  } catch {
    try {
      if (fd !== undefined) unlinkSync(draft);
    } catch {
      // It stays, and nothing reads it.
    }
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Call it late, when the functions that this thread needs are compiled. Of threads that race, the last one wins. */
export function saveCodeCache(): void {
  if (common === undefined || !(isStale || (!common.isWarm && totals.subjects > 0))) return;
  isStale = false;
  save(common);
  if (others !== undefined) save(others);
}
