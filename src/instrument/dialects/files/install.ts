import { Stack } from '../../../report/blame/stack.js';
import { builtin } from '../../../report/builtins.js';
import { onBuiltinLoad } from '../on-builtin-load.js';
import { fault } from '../../output/outputs.js';
import { patchMethod } from '../patch.js';
import type { Method } from '../../model/method.js';
import { fileOfHandle, isFileHandle, trackHandle, wholeFileCall } from './file-handle.js';
import { type OpenFile, pathText } from './open-file.js';
import { wrapClose, wrapCloseSync, wrapOpen, wrapOpenSync, wrapUse, wrapWholeFileSync } from './patch-lifetime.js';
import { wrapCallbackTransfer, wrapSyncTransfer } from './patch-transfers.js';
import { parseRead, parseReadv, parseWrite, parseWritev } from './transfer.js';
import { beforeWholeWrite } from './whole-file.js';

function patch(owner: object, label: string, name: string, wrap: (original: Method, method: string) => Method): void {
  const method = `${label}.${name}`;
  if (patchMethod(owner, name, (original) => wrap(original, method))) return;
  fault(`${method} cannot be hooked in Node ${process.version}, so its calls are not checked.`);
}

function wrapPromisesOpen(open: Method): Method {
  return async function (...args) {
    const stack = Stack.ifCheap();
    const handle: unknown = await open.apply(this, args);
    if (isFileHandle(handle)) trackHandle(handle, pathText(args[0]), args[1], stack).subject.note('fsPromises.open');
    return handle;
  };
}

function patchPromises(): void {
  const { promises } = builtin('node:fs');
  patch(promises, 'fsPromises', 'open', wrapPromisesOpen);
  for (const name of ['readFile', 'writeFile', 'appendFile']) {
    patch(
      promises,
      'fsPromises',
      name,
      (original) =>
        function (...args) {
          if (fileOfHandle(args[0]) === undefined) return original.apply(this, args);
          return wholeFileCall(args[0], name, args.slice(1), () => original.apply(this, args));
        },
    );
  }
}

function patchIfPromises(id: string): boolean {
  if (id !== 'internal/fs/promises') return false;
  patchPromises();
  return true;
}

function readsOn(file: OpenFile): void {
  file.reads.next(Infinity);
}

/** Any other data reaches `fs.writeSync`. */
function beforeWriteFileSync(file: OpenFile, [, data, options]: readonly unknown[]): Error | undefined {
  const encoding =
    (typeof options === 'object' ? (options as { encoding?: unknown } | null)?.encoding : options) ?? 'utf8';
  const direct = typeof data === 'string' && (encoding === 'utf8' || encoding === 'utf-8');
  return direct ? beforeWholeWrite(file, data, encoding) : undefined;
}

/** Checks every descriptor and FileHandle from now on. */
export function installFiles(): void {
  const fs = builtin('node:fs');
  const parsers = { read: parseRead, readv: parseReadv, write: parseWrite, writev: parseWritev };
  for (const [name, parse] of Object.entries(parsers)) {
    patch(fs, 'fs', name, (original, method) => wrapCallbackTransfer(original, method, parse));
    patch(fs, 'fs', `${name}Sync`, (original, method) => wrapSyncTransfer(original, method, parse));
  }
  const wrappers: Record<string, (original: Method, method: string) => Method> = {
    open: wrapOpen,
    openSync: wrapOpenSync,
    close: wrapClose,
    closeSync: wrapCloseSync,
    fsync: wrapUse,
    fsyncSync: wrapUse,
    fdatasync: wrapUse,
    fdatasyncSync: wrapUse,
    ftruncate: (original, method) => wrapUse(original, method, (file) => file.writes.forgive()),
    ftruncateSync: (original, method) => wrapUse(original, method, (file) => file.writes.forgive()),
    readFile: (original, method) => wrapUse(original, method, readsOn),
    readFileSync: (original, method) => wrapWholeFileSync(original, wrapUse(original, method, readsOn)),
    writeFileSync: (original, method) => wrapWholeFileSync(original, wrapUse(original, method, beforeWriteFileSync)),
  };
  for (const [name, wrap] of Object.entries(wrappers)) patch(fs, 'fs', name, wrap);
  // Loading fs/promises would add a twentieth to the start-up of a program that never uses it.
  if (!onBuiltinLoad(patchIfPromises)) patchPromises();
  builtin('node:module').syncBuiltinESMExports();
}
