import { builtin } from '../../../report/builtins.js';
import { subscribe } from '../../core/dispatcher.js';
import { fault } from '../../core/outbox.js';
import { pathText } from '../../core/paths.js';
import type { Method } from '../../core/reflect/method.js';
import { patchMethod } from '../../core/reflect/patch.js';
import { stackToBlame } from '../../core/sampler.js';
import { onBuiltinLoad } from '../node/on-builtin-load.js';
import { hookChildArguments } from './child-arguments.js';
import { noteStat } from './descriptors.js';
import { watchSubscribers } from './events.js';
import { FileCall } from './file-call.js';
import { fileOfHandle, isFileHandle, trackHandle, wholeFileCall } from './file-handle.js';
import { expectOpen } from './file-streams.js';
import {
  type Temporary,
  TEMPORARY_FLAGS,
  wrapClose,
  wrapCloseSync,
  wrapMkstemp,
  wrapMkstempSync,
  wrapOpen,
  wrapOpenSync,
  wrapUse,
  wrapWholeFileSync,
} from './patch-lifetime.js';
import { wrapPathCall } from './patch-paths.js';
import { wrapCallbackTransfer, wrapSyncTransfer } from './patch-transfers.js';
import { PATH_CALLS } from './path-calls.js';
import { type Parser, PARSERS } from './transfer.js';

const { apply } = Reflect;

type Wrap = (original: Method, method: string) => Method;

function patch(owner: object, label: string, name: string, wrap: Wrap): void {
  const method = `${label}.${name}`;
  if (patchMethod(owner, name, (original) => wrap(original, method))) return;
  fault(`${method} cannot be hooked in Node ${process.version}, so its calls are not checked.`);
}

/** Hooks `read`, `readv`, `write` or `writev`, in its callback and `Sync` forms. */
function patchTransfers(fs: object, name: string, parse: Parser): void {
  const writing = name.startsWith('write');
  patch(fs, 'fs', name, (original, method) => {
    const called = { method, form: 'callback', writing } as const;
    return wrapCallbackTransfer(
      original,
      (file, args, done) => new FileCall(file, called, parse(args, 'callback'), done),
    );
  });
  patch(fs, 'fs', `${name}Sync`, (original, method) => {
    const called = { method, form: 'sync', writing } as const;
    return wrapSyncTransfer(original, (file, args) => new FileCall(file, called, parse(args, 'sync')));
  });
}

/** Covers `fs.readFile` on a descriptor. */
function wrapReadFile(original: Method, method: string): Method {
  const called = { method, form: 'callback', writing: false } as const;
  return wrapCallbackTransfer(original, (file, args) => FileCall.whole(file, called, args));
}

function wrapPromisesOpen(open: Method): Method {
  return async function (...args) {
    const stack = stackToBlame();
    const handle: unknown = await apply(open, this, args);
    if (isFileHandle(handle)) trackHandle(handle, pathText(args[0]), args[1], stack).subject.note('fsPromises.open');
    return handle;
  };
}

function wrapPromisesMkstemp(mkstemp: Method, method: string): Method {
  return async function (...args) {
    const stack = stackToBlame();
    const made = (await apply(mkstemp, this, args)) as Temporary;
    if (isFileHandle(made.handle))
      trackHandle(made.handle, pathText(made.path), TEMPORARY_FLAGS, stack).subject.note(method);
    return made;
  };
}

/** Sends a call on a FileHandle to that handle's checks. */
function wrapPromisesWholeFile(original: Method, name: string): Method {
  return function (...args) {
    if (fileOfHandle(args[0]) === undefined) return apply(original, this, args);
    return wholeFileCall(args[0], name, args.slice(1), (...rest) => apply(original, this, [args[0], ...rest]));
  };
}

function wrapStat(original: Method): Method {
  return function (...args) {
    noteStat(args[0]);
    return apply(original, this, args);
  };
}

/** Hooks the functions that have a wrapper of their own, and those in `PATH_CALLS`, which end in each of `suffixes`. */
function patchAll(owner: object, label: string, wrappers: Record<string, Wrap>, suffixes: readonly string[]): void {
  for (const [base, uses] of Object.entries(PATH_CALLS)) {
    for (const name of suffixes.map((suffix) => base + suffix)) {
      const wrap = wrappers[name];
      const carriesData = base === 'writeFile' || base === 'appendFile';
      const form = label === 'fsPromises' ? 'promise' : name === base ? 'callback' : 'sync';
      wrappers[name] = (original, method) =>
        wrapPathCall(wrap?.(original, method) ?? original, { method, name: base, form, uses, carriesData });
    }
  }
  for (const [name, wrap] of Object.entries(wrappers)) patch(owner, label, name, wrap);
}

function patchPromises(): void {
  const wrappers: Record<string, Wrap> = { open: wrapPromisesOpen, stat: wrapStat };
  for (const name of ['readFile', 'writeFile', 'appendFile']) {
    wrappers[name] = (original) => wrapPromisesWholeFile(original, name);
  }
  const { promises } = builtin('node:fs');
  if ('mkstemp' in promises) wrappers.mkstemp = wrapPromisesMkstemp;
  patchAll(promises, 'fsPromises', wrappers, ['']);
}

function patchIfPromises(id: string): boolean {
  if (id !== 'internal/fs/promises') return false;
  patchPromises();
  return true;
}

/** Until Node's loader of ES modules is there, no `import` holds a function of `fs`, and `node:module` can stay unloaded. */
function mayHaveImported(): boolean {
  const loaded: unknown = Reflect.get(process, 'moduleLoadList');
  if (!Array.isArray(loaded) || !loaded.includes('NativeModule fs')) return true;
  return loaded.includes('NativeModule internal/modules/esm/loader');
}

/** Checks every descriptor and FileHandle from now on. */
export function installFiles(): void {
  subscribe('stream', {
    'open:settle': ({ target, isNew }) => isNew && target.builtin === 'file' && expectOpen(target),
  });
  const fs = builtin('node:fs');
  watchSubscribers();
  for (const [name, parse] of Object.entries(PARSERS)) patchTransfers(fs, name, parse);
  const wrappers: Record<string, Wrap> = {
    open: wrapOpen,
    openSync: wrapOpenSync,
    close: wrapClose,
    closeSync: wrapCloseSync,
    stat: wrapStat,
    statSync: wrapStat,
    fstat: wrapStat,
    fstatSync: wrapStat,
    fsync: wrapUse,
    fsyncSync: wrapUse,
    fdatasync: wrapUse,
    fdatasyncSync: wrapUse,
    ftruncate: wrapUse,
    ftruncateSync: wrapUse,
    readFile: wrapReadFile,
    readFileSync: wrapWholeFileSync,
    writeFileSync: wrapWholeFileSync,
  };
  if ('mkstemp' in fs) Object.assign(wrappers, { mkstemp: wrapMkstemp, mkstempSync: wrapMkstempSync });
  patchAll(fs, 'fs', wrappers, ['', 'Sync']);
  // Loading fs/promises would add a twentieth to the start-up of a program that never uses it.
  if (!onBuiltinLoad(patchIfPromises)) patchPromises();
  onBuiltinLoad(hookChildArguments);
  if (mayHaveImported()) builtin('node:module').syncBuiltinESMExports();
}
