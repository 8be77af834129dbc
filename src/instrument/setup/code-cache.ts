// Keeps V8's bytecode for the checker's chunks between processes, in a file each under node_modules/.cache.
// Whatever goes wrong here only costs the time that the cache would have saved.

import type { Script } from 'node:vm';
import { totals } from '../core/totals.js';

/** `number` is the chunk's place in the pack. */
export type Compiler = (source: string, filename: string, number: number) => Function;

/** A chunk that this thread has compiled. */
interface Compiled {
  file: string;
  script: Script;
  /** Without its bytecode, which V8 has copied. */
  stored: { length: number; isWarm: boolean } | undefined;
}

interface Stored {
  bytecode: Buffer;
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
/** A stored chunk is replaced only by one that is this much larger. */
const GROWTH = 1.02;

const compiled: Compiled[] = [];
let piece: Buffer | undefined;
let folder = '';
let buildHash = '';

const v8Key = (): string => new vm.Script('').createCachedData().toString('hex', 0, V8_HEADER_BYTES);

/** Not the temporary or the home folder: tests point those at folders whose content they check. */
function cacheFolder(dist: string): string {
  const installedAt = dist.indexOf(`${sep}node_modules${sep}`);
  return [installedAt === -1 ? dirname(dist) : dist.slice(0, installedAt), 'node_modules', '.cache', 'iosan'].join(sep);
}

/** V8 runs damaged bytecode unchecked, so the file holds everything twice. Comparing is quicker than any checksum. */
function isRepeated(fd: number, half: Buffer): boolean {
  // In pieces, since fresh memory is what start-up pays most for.
  piece ??= Buffer.allocUnsafeSlow(PIECE_BYTES);
  for (let at = 0; at < half.length; at += PIECE_BYTES) {
    const count = readSync(fd, piece, 0, PIECE_BYTES, half.length + at);
    if (!piece.subarray(0, count).equals(half.subarray(at, at + PIECE_BYTES))) return false;
  }
  return true;
}

/** V8 would copy bytecode that does not begin at a multiple of 8. */
function firstLine(isWarm: boolean): string {
  const line = `${buildHash} ${Number(isWarm)}`;
  return `${line}${' '.repeat(7 - (Buffer.byteLength(line) % 8))}\n`;
}

function storedIn(fd: number): Stored | undefined {
  const { size, uid, mode } = fstatSync(fd);
  if (process.geteuid !== undefined && (uid !== process.geteuid() || (mode & WRITABLE_BY_OTHERS) !== 0)) return;
  const half = Buffer.allocUnsafeSlow(size >>> 1);
  if (readSync(fd, half, 0, half.length, 0) !== size / 2 || !isRepeated(fd, half)) return;
  const bodyStart = half.indexOf(0x0a) + 1;
  const line = half.toString('utf8', 0, bodyStart);
  const isWarm = line === firstLine(true);
  return isWarm || line === firstLine(false) ? { bytecode: half.subarray(bodyStart), isWarm } : undefined;
}

function read(file: string): Stored | undefined {
  try {
    const fd = openSync(file, 'r');
    try {
      return storedIn(fd);
    } finally {
      closeSync(fd);
    }
  } catch {
    // There is none yet, or it cannot be used.
    return undefined;
  }
}

const compile: Compiler = (source, filename, number) => {
  const file = `${folder}${sep}${number}`;
  const stored = read(file);
  const script = new vm.Script(source, { filename, cachedData: stored?.bytecode });
  compiled.push({ file, script, stored: stored && { length: stored.bytecode.length, isWarm: stored.isWarm } });
  return script.runInThisContext() as Function;
};

/** Gives a compiler that uses the cache, unless this thread must do without. */
export function openCodeCache(dist: string, hash: string): Compiler | undefined {
  // Cached bytecode has no counters for coverage, and other runtimes only imitate this part of `vm`.
  if (process.env.NODE_V8_COVERAGE || 'bun' in process.versions || 'deno' in process.versions) return undefined;
  folder = `${cacheFolder(dist)}${sep}${process.version}-${process.arch}-${process.geteuid?.() ?? 'user'}-${v8Key()}`;
  // Bytecode keeps the file names that it was compiled with, and blame knows iosan's frames by those.
  buildHash = `${hash} ${dist}`;
  return compile;
}

function write(file: string, half: Buffer): void {
  const draft = `${file}.${process.pid}-${process.hrtime()[1]}.draft`;
  const fd = openSync(draft, 'wx', 0o600);
  let isDone = false;
  try {
    if (writeSync(fd, Buffer.concat([half, half])) !== 2 * half.length) return;
    renameSync(draft, file);
    isDone = true;
  } finally {
    closeSync(fd);
    if (!isDone) unlinkSync(draft);
  }
}

/** Call it late, when the functions that this thread needs are compiled. Of threads that race, the last one wins. */
export function saveCodeCache(): void {
  const chunks = compiled.splice(0);
  const isWarm = totals.subjects > 0;
  const isStale = (stored: Compiled['stored']): boolean => stored === undefined || (isWarm && !stored.isWarm);
  if (!chunks.some(({ stored }) => isStale(stored))) return;
  try {
    // After a change of V8's flags, the next process would refuse this bytecode.
    if (!folder.endsWith(v8Key())) return;
    mkdirSync(folder, { recursive: true });
    // A thread that needed a new chunk has also run new functions of the others.
    for (const { file, script, stored } of chunks) {
      const bytecode = script.createCachedData();
      if (isStale(stored) || bytecode.length > (stored?.length ?? 0) * GROWTH)
        write(file, Buffer.concat([Buffer.from(firstLine(isWarm)), bytecode]));
    }
  } catch {
    // The next process compiles them again.
  }
}
