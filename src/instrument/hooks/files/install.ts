import { Stack } from '../../../report/blame/stack.js';
import { builtin } from '../../../report/builtins.js';
import { subscribe } from '../../core/dispatcher.js';
import { guard } from '../../core/guard.js';
import { settings } from '../../core/options/settings.js';
import { fault } from '../../core/outbox.js';
import type { Method } from '../../core/reflect/method.js';
import { patchMethod } from '../../core/reflect/patch.js';
import { runOriginals } from '../../perturb/run-files.js';
import { onBuiltinLoad } from '../node/on-builtin-load.js';
import { hookChildArguments } from './child-arguments.js';
import { beginTruncate, measured } from './descriptors.js';
import { fileOfHandle, isFileHandle, trackHandle, wholeFileCall } from './file-handle.js';
import { type OpenFile, pathText } from './open-file.js';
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
import { parseRead, parseReadv, parseWrite, parseWritev } from './transfer.js';
import { expectOpen } from './unopened-streams.js';
import { beforeWholeWrite } from './whole-file.js';

const { apply } = Reflect;

type Wrap = (original: Method, method: string) => Method;

function patch(owner: object, label: string, name: string, wrap: Wrap): void {
  const method = `${label}.${name}`;
  if (patchMethod(owner, name, (original) => wrap(original, method))) return;
  fault(`${method} cannot be hooked in Node ${process.version}, so its calls are not checked.`);
}

function wrapPromisesOpen(open: Method): Method {
  return async function (...args) {
    const stack = Stack.ifCheap();
    const handle: unknown = await apply(open, this, args);
    if (isFileHandle(handle)) trackHandle(handle, pathText(args[0]), args[1], stack).subject.note('fsPromises.open');
    return handle;
  };
}

function wrapPromisesMkstemp(mkstemp: Method, method: string): Method {
  return async function (...args) {
    const stack = Stack.ifCheap();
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
    return wholeFileCall(args[0], name, args.slice(1), (rest) => apply(original, this, [args[0], ...rest]));
  };
}

function wrapStat(original: Method): Method {
  return function (...args) {
    measured(args[0]);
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

const readsOn = guard((file: OpenFile) => file.reads.next(Infinity));

function beforeWriteFileSync(file: OpenFile, args: unknown[]): Error | undefined {
  return beforeWholeWrite(file, args, 1);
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
    'open:settle': ({ target, isNew }) =>
      isNew && target.builtin === 'file' && expectOpen(target.stream, target, target.subject.created),
  });
  const fs = builtin('node:fs');
  const parsers = { read: parseRead, readv: parseReadv, write: parseWrite, writev: parseWritev };
  for (const [name, parse] of Object.entries(parsers)) {
    patch(fs, 'fs', name, (original, method) => wrapCallbackTransfer(original, method, parse));
    patch(fs, 'fs', `${name}Sync`, (original, method) => wrapSyncTransfer(original, method, parse));
  }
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
    ftruncate: (original, method) => wrapUse(original, method, (file, args) => beginTruncate(file, args[1])),
    ftruncateSync: (original, method) => wrapUse(original, method, (file, args) => beginTruncate(file, args[1])),
    readFile: (original, method) => wrapUse(original, method, readsOn),
    readFileSync: (original, method) => wrapWholeFileSync(original, wrapUse(original, method, readsOn)),
    writeFileSync: (original, method) => wrapWholeFileSync(original, wrapUse(original, method, beforeWriteFileSync)),
  };
  if ('mkstemp' in fs) Object.assign(wrappers, { mkstemp: wrapMkstemp, mkstempSync: wrapMkstempSync });
  patchAll(fs, 'fs', wrappers, ['', 'Sync']);
  if (settings.stress) runOriginals();
  // Loading fs/promises would add a twentieth to the start-up of a program that never uses it.
  if (!onBuiltinLoad(patchIfPromises)) patchPromises();
  onBuiltinLoad(hookChildArguments);
  if (mayHaveImported()) builtin('node:module').syncBuiltinESMExports();
}
