// Keeps V8's bytecode for the checker's modules between processes, in one file under node_modules/.cache.
// Whatever goes wrong here only costs the time that the cache would have saved.

import type { Script } from 'node:vm';

/** `number` is the module's place in the pack. Without one, the module is not cached. */
export type Compiler = (source: string, filename: string, number?: number) => Function;

const vm = process.getBuiltinModule('node:vm');
const { dirname, sep } = process.getBuiltinModule('node:path');
const { closeSync, fstatSync, mkdirSync, openSync, readSync, renameSync, unlinkSync, writeSync } =
  process.getBuiltinModule('node:fs');

const PIECE_BYTES = 32 * 1024;
const WRITABLE_BY_OTHERS = 0o022;
/** V8's own header: a magic number, and hashes of its version, of the source and of its flags. */
const V8_HEADER_BYTES = 16;

/** Those of this thread, by number. */
const scripts: (Script | undefined)[] = [];
let file = '';
let buildHash = '';
let stored: Buffer = Buffer.alloc(0);
/** The bytecode of module `n` lies between `offsets[n]` and `offsets[n + 1]`. */
let offsets: number[] = [];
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

function read(): void {
  const fd = openSync(file, 'r');
  try {
    const { size, uid, mode } = fstatSync(fd);
    if (process.geteuid !== undefined && (uid !== process.geteuid() || (mode & WRITABLE_BY_OTHERS) !== 0)) return;
    const half = Buffer.allocUnsafeSlow(size >>> 1);
    if (readSync(fd, half, 0, half.length, 0) !== size / 2 || !isRepeated(fd, half)) return;
    const bodyStart = half.indexOf('\n') + 1;
    const index = JSON.parse(half.toString('latin1', 0, bodyStart)) as { hash: string; offsets: number[] };
    if (index.hash !== buildHash) return;
    offsets = index.offsets;
    stored = half.subarray(bodyStart);
  } finally {
    closeSync(fd);
  }
}

function storedFor(number: number): Buffer | undefined {
  const [start, end] = [offsets[number], offsets[number + 1]];
  return end === undefined || start === end ? undefined : stored.subarray(start, end);
}

const compile: Compiler = (source, filename, number) => {
  const cachedData = number === undefined ? undefined : storedFor(number);
  const script = new vm.Script(source, { filename, cachedData });
  if (number !== undefined) {
    scripts[number] = script;
    isStale ||= cachedData === undefined;
  }
  return script.runInThisContext() as Function;
};

/** Gives a compiler that uses the cache, unless this thread must do without. */
export function openCodeCache(dist: string, hash: string): Compiler | undefined {
  // Cached bytecode has no counters for coverage, and other runtimes only imitate this part of `vm`.
  if (process.env.NODE_V8_COVERAGE || 'bun' in process.versions || 'deno' in process.versions) return undefined;
  file = `${cacheFolder(dist)}${sep}${process.version}-${process.arch}-${process.geteuid?.() ?? 'user'}-${v8Key()}`;
  // Bytecode keeps the file names that it was compiled with, and blame knows iosan's frames by those.
  buildHash = `${hash} ${Buffer.from(dist).toString('hex')}`;
  try {
    read();
  } catch {
    // There is none yet, or it cannot be used.
  }
  return compile;
}

function serialize(): Buffer {
  const none = Buffer.alloc(0);
  const ends = [0];
  const parts = Array.from({ length: Math.max(scripts.length, offsets.length - 1) }, (_, number) => {
    const [old, fresh] = [storedFor(number) ?? none, scripts[number]?.createCachedData() ?? none];
    // V8 drops the bytecode of functions that have not run for a while, so the fresh one may hold less.
    const bytes = fresh.length > old.length ? fresh : old;
    ends.push((ends[number] as number) + bytes.length);
    return bytes;
  });
  parts.unshift(Buffer.from(`${JSON.stringify({ hash: buildHash, offsets: ends })}\n`));
  return Buffer.concat([...parts, ...parts]);
}

/** Call it late, when the functions that this thread needs are compiled. Of threads that race, the last one wins. */
export function saveCodeCache(): void {
  if (!isStale) return;
  isStale = false;
  const draft = `${file}.${process.pid}-${process.hrtime()[1]}.draft`;
  let fd: number | undefined;
  try {
    // After a change of V8's flags, the next process would refuse this bytecode.
    if (!file.endsWith(v8Key())) return;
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
