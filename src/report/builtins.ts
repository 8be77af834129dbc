// Programs fake timers, mock `fs` and replace `console`, so what iosan relies on is saved at load.
// `getBuiltinModule` gives the modules themselves, past any loader hook, and without touching the disk.

export const builtin: typeof process.getBuiltinModule = process.getBuiltinModule;

export const { closeSync, mkdirSync, openSync, readFileSync, realpathSync, writeSync } = builtin('node:fs');
export const { readdirSync, readSync, renameSync, statSync, unlinkSync } = builtin('node:fs');
export const { constants, copyFileSync, fstatSync, lstatSync, rmSync } = builtin('node:fs');
export const { accessSync, ftruncateSync, read, readlinkSync, rmdirSync, symlinkSync } = builtin('node:fs');
export const nativeRealpath: (path: string) => string = realpathSync.native;
export const NativePromise = Promise;

const { existsSync: nodeExistsSync } = builtin('node:fs');

/** Under the permission model, Node's own throws for a path that may not be read. */
export function existsSync(path: string | Buffer): boolean {
  try {
    return nodeExistsSync(path);
  } catch {
    return false;
  }
}

/** Whether a call failed because the process, or the whole system, has too many open files. */
export function lacksDescriptor(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === 'EMFILE' || code === 'ENFILE';
}

/** Timers may be fake before iosan loads. The fakes of Sinon, Jest and Vitest keep the real ones on their clock. */
function real<Owner, Name extends keyof Owner & string>(owner: Owner, name: Name): Owner[Name] {
  const { clock } = Object(owner[name]) as { clock?: Record<string, Owner[Name] | undefined> };
  return clock?.[`_${name}`] ?? owner[name];
}

export const setImmediate = real(builtin('node:timers'), 'setImmediate');
export const setTimeout = real(builtin('node:timers'), 'setTimeout');
export const clearTimeout = real(builtin('node:timers'), 'clearTimeout');
export const nextTick: typeof process.nextTick = real(process, 'nextTick');
export const hrtime = real(process, 'hrtime');
export const queueMicrotask = real(globalThis, 'queueMicrotask');

/** The name of the runtime, where it is one that imitates Node. */
export const otherRuntime = 'bun' in process.versions ? 'Bun' : 'deno' in process.versions ? 'Deno' : undefined;

const SLEEP_MS = 2;
const MAX_SLEEPS = 1000;

/** Writes every byte, through short writes and a briefly full pipe. Throws what the system reports. */
export function writeFully(fd: number, text: string): void {
  const bytes = Buffer.from(text);
  for (let offset = 0, sleeps = 0; offset < bytes.length;) {
    try {
      offset += writeSync(fd, bytes, offset);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN' || ++sleeps > MAX_SLEEPS) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, SLEEP_MS);
    }
  }
}

/** Holds no descriptor between calls: programs count their open files. */
export function appendToFile(file: string, text: string): void {
  const fd = openSync(file, 'a');
  try {
    writeFully(fd, text);
  } finally {
    closeSync(fd);
  }
}

/** mock-fs works below the functions that are saved here. Its file system does not hold Node itself. */
export function fsIsMocked(): boolean {
  return [process.execPath, '/dev/null'].every((file) => {
    try {
      statSync(file);
      return false;
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === 'ENOENT';
    }
  });
}

/** `text` is whole lines. */
export function writeToStderr(text: string): void {
  try {
    // A mocked file system would swallow the text. Node's own debug output goes round it, and ends the line itself.
    if (fsIsMocked()) (Reflect.get(process, '_rawDebug') as (...words: string[]) => void)('%s', text.slice(0, -1));
    else writeFully(2, text);
  } catch {
    // A closed or full stderr must not disturb the program, and there is nowhere left to say so.
  }
}

export function readTextIfThere(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return undefined;
  }
}

/** Milliseconds on a clock that no test has faked. */
export function now(): number {
  const [seconds, nanoseconds] = hrtime();
  return seconds * 1e3 + nanoseconds / 1e6;
}

const { toString } = Function.prototype;

/** Its source text. */
export function textOf(fn: object): string {
  return Reflect.apply(toString, fn, []);
}
