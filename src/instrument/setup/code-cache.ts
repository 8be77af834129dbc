// Keeps V8's bytecode for the checker's modules between processes, in one file under node_modules/.cache.
// Whatever goes wrong here only costs the time that the cache would have saved.

import type { Script } from 'node:vm';

export type Compiler = (source: string, parameters: string[], filename: string, id: string) => Function;

const vm = process.getBuiltinModule('node:vm');
const { dirname, join, sep } = process.getBuiltinModule('node:path');
const { closeSync, fstatSync, mkdirSync, openSync, readSync, renameSync, unlinkSync, writeSync } =
  process.getBuiltinModule('node:fs');

const WRITABLE_BY_OTHERS = 0o022;
/** V8's own header: a magic number, and hashes of its version, of the source and of its flags. */
const V8_HEADER_BYTES = 16;

/** Those of this thread, by id. */
const scripts = new Map<string, Script>();
let file = '';
let buildHash = '';
let stored: Buffer = Buffer.alloc(0);
let ranges: Record<string, [start: number, end: number] | undefined> = {};
let isStale = false;

/** Not the temporary or the home folder: tests point those at folders whose content they check. */
function cacheFolder(dist: string): string {
  const installedAt = dist.indexOf(`${sep}node_modules${sep}`);
  return join(installedAt === -1 ? dirname(dist) : dist.slice(0, installedAt), 'node_modules', '.cache', 'iosan');
}

/** V8 runs damaged bytecode unchecked, so the file holds everything twice. Comparing is quicker than any checksum. */
function read(): void {
  const fd = openSync(file, 'r');
  try {
    const { size, uid, mode } = fstatSync(fd);
    if (process.geteuid !== undefined && (uid !== process.geteuid() || (mode & WRITABLE_BY_OTHERS) !== 0)) return;
    const bytes = Buffer.allocUnsafeSlow(size);
    const half = bytes.subarray(0, size / 2);
    if (readSync(fd, bytes, 0, size, 0) !== size || !half.equals(bytes.subarray(size / 2))) return;
    const bodyStart = half.indexOf('\n') + 1;
    const index = JSON.parse(half.toString('utf8', 0, bodyStart)) as { hash: string; ranges: typeof ranges };
    if (index.hash !== buildHash) return;
    ranges = index.ranges;
    stored = half.subarray(bodyStart);
  } finally {
    closeSync(fd);
  }
}

function storedFor(id: string): Buffer | undefined {
  const range = ranges[id];
  return range && stored.subarray(range[0], range[1]);
}

const compile: Compiler = (source, parameters, filename, id) => {
  const cachedData = storedFor(id);
  const script = new vm.Script(`(function (${parameters.join()}) {${source}\n})`, { filename, cachedData });
  // A library is large and seldom needed, and every process reads the whole cache.
  if (!id.startsWith('library:')) {
    scripts.set(id, script);
    isStale ||= cachedData === undefined;
  }
  return script.runInThisContext() as Function;
};

/** Gives a compiler that uses the cache, unless this thread must do without. */
export function openCodeCache(dist: string, hash: string): Compiler | undefined {
  // Cached bytecode has no counters for coverage, and other runtimes only imitate this part of `vm`.
  if (process.env.NODE_V8_COVERAGE || 'bun' in process.versions || 'deno' in process.versions) return undefined;
  const v8 = new vm.Script('').createCachedData().toString('hex', 0, V8_HEADER_BYTES);
  file = join(cacheFolder(dist), `${process.version}-${process.arch}-${process.geteuid?.() ?? 'user'}-${v8}`);
  buildHash = hash;
  try {
    read();
  } catch {
    // There is none yet, or it cannot be used.
  }
  return compile;
}

function serialize(): Buffer {
  const newRanges: typeof ranges = {};
  let offset = 0;
  const parts = [...new Set([...Object.keys(ranges), ...scripts.keys()])].map((id) => {
    const [old, fresh] = [storedFor(id), scripts.get(id)?.createCachedData()];
    // V8 drops the bytecode of functions that have not run for a while, so the fresh one may hold less.
    const bytes = ((fresh?.length ?? 0) > (old?.length ?? 0) ? fresh : old) as Buffer;
    newRanges[id] = [offset, (offset += bytes.length)];
    return bytes;
  });
  parts.unshift(Buffer.from(`${JSON.stringify({ hash: buildHash, ranges: newRanges })}\n`));
  return Buffer.concat([...parts, ...parts]);
}

/** Call it late, when the functions that this thread needs are compiled. Of threads that race, the last one wins. */
export function saveCodeCache(): void {
  if (!isStale) return;
  isStale = false;
  const draft = `${file}.${process.pid}.draft`;
  let fd: number | undefined;
  try {
    mkdirSync(dirname(file), { recursive: true });
    fd = openSync(draft, 'wx', 0o600);
    const bytes = serialize();
    if (writeSync(fd, bytes) === bytes.length) renameSync(draft, file);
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
