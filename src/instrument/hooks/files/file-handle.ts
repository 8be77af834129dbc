import { Stack } from '../../../report/blame/stack.js';
import { guard } from '../../core/guard.js';
import { fault } from '../../core/outbox.js';
import type { Method } from '../../core/reflect/method.js';
import { patchMethod } from '../../core/reflect/patch.js';
import { Descriptor } from '../../core/resources/file.js';
import { callAs } from '../../core/running.js';
import { unwatchHandle, watchHandle } from './collected-handles.js';
import { addDescriptor, CloseCall, refuseUse } from './descriptors.js';
import { FILE } from './events.js';
import { FileCall } from './file-call.js';
import { flagBits } from './path-calls.js';
import { type Parser, PARSERS } from './transfer.js';

const { apply } = Reflect;

export interface Handle {
  readonly fd: number;
}

/** The ways in which Node takes a descriptor from a handle without `close()`. */
const RELEASES = /transfer_symbol|^kCloseSync$/;
/** How Node fills a handle that was transferred to this thread. */
const RECEIVES = 'messaging_deserialize_symbol';

const files = new WeakMap<object, Descriptor>();
const patchedPrototypes = new WeakSet<object>();

export function fileOfHandle(handle: unknown): Descriptor | undefined {
  return files.get(handle as object);
}

/** Until its pending calls are over, a handle that is closing still takes new ones. */
function isClosed(handle: unknown): boolean {
  return (handle as Handle).fd === -1;
}

type Result = Record<string, unknown>;

/** Gives a new promise: a handler on Node's own would hide a rejection that the program leaves unhandled. */
function follow(call: FileCall, pending: unknown, countKey?: string, dataKey = ''): Promise<unknown> {
  const answer = (result: Result, failure: Error | undefined): unknown => {
    if (failure !== undefined) throw failure;
    if (call.change !== undefined && countKey !== undefined) result[countKey] = call.count;
    if (call.passed !== undefined) result[dataKey] = call.data;
    return result;
  };
  return (pending as Promise<Result>).then(
    (result) => answer(result, call.finish(countKey === undefined ? result : result[countKey])),
    (error: unknown) => {
      const failure = call.finish(undefined, error);
      if (call.count === undefined) throw failure ?? error;
      return answer({ __proto__: null }, failure);
    },
  );
}

function wrapTransfer(original: Method, name: string, parse: Parser): Method {
  const called = { method: `filehandle.${name}`, form: 'promise', writing: name.startsWith('write') } as const;
  const countKey = called.writing ? 'bytesWritten' : 'bytesRead';
  const dataKey = name.endsWith('v') ? 'buffers' : 'buffer';
  return function (...args) {
    const file = fileOfHandle(this);
    if (file === undefined) return apply(original, this, args);
    const call = new FileCall(file, called, parse(args, 'promise'));
    const refusal = call.begin(isClosed(this));
    if (refusal !== undefined) return Promise.reject(refusal);
    return follow(call, callAs(call.id, original, this, call.changedArguments() ?? args), countKey, dataKey);
  };
}

/** Runs `readFile`, `writeFile` or `appendFile` on `handle`. `proceed` takes the arguments that follow the handle. */
export function wholeFileCall(handle: unknown, name: string, args: unknown[], proceed: Method): unknown {
  const file = fileOfHandle(handle);
  if (file === undefined) return apply(proceed, handle, args);
  const call = FileCall.whole(
    file,
    { method: `filehandle.${name}`, form: 'promise', writing: name !== 'readFile' },
    args,
  );
  const refusal = call.begin(isClosed(handle));
  if (refusal !== undefined) return Promise.reject(refusal);
  if (call.change?.content !== undefined) args[0] = call.change.content;
  return follow(call, callAs(call.id, proceed, handle, args));
}

function wrapWholeFile(original: Method, name: string): Method {
  return function (...args) {
    return wholeFileCall(this, name, args, original);
  };
}

function wrapUse(original: Method, name: string): Method {
  return function (...args) {
    const file = fileOfHandle(this);
    if (file === undefined) return apply(original, this, args);
    let refusal: Error | undefined;
    // `stat()` is also how a test asks whether a handle has been closed.
    if (name === 'stat') FILE.stat.emit({ target: file });
    else if (isClosed(this)) refusal = refuseUse(file, `filehandle.${name}`);
    else if (name === 'truncate') refusal = FILE.truncate.emit({ target: file, length: args[0] });
    return refusal === undefined ? apply(original, this, args) : Promise.reject(refusal);
  };
}

function wrapRelease(original: Method): Method {
  return function (...args) {
    const file = fileOfHandle(this);
    if (file?.state !== 'open' || file.pending.size > 0) return apply(original, this, args);
    FILE.release.emit({ target: file });
    const result = apply(original, this, args);
    file.state = 'closed';
    unwatchHandle(file);
    return result;
  };
}

function wrapReceive(original: Method): Method {
  return function (...args) {
    const result = apply(original, this, args);
    received(this as Handle);
    return result;
  };
}

const received = guard((handle: Handle) => trackHandle(handle, undefined, undefined, undefined));

function wrapClose(original: Method, file: Descriptor): Method {
  return function (...args) {
    const call = new CloseCall(file, 'filehandle.close');
    // The handle refuses later calls itself, and its number may be given out before its promise settles.
    file.state = 'closed';
    unwatchHandle(file);
    const closed = callAs(call.id, original, this, args) as Promise<void>;
    if (call.failure === undefined && !FILE.closeSettle.isWanted(file)) return closed;
    return closed.then(
      () => (call.settle(), call.failure && Promise.reject(call.failure)),
      (error: unknown) => (call.settle(error), closed),
    );
  };
}

function patchPrototype(prototype: object): void {
  patchedPrototypes.add(prototype);
  const patch = (name: string, wrap: (original: Method, name: string) => Method): void => {
    if (patchMethod(prototype, name, (original) => wrap(original, name))) return;
    fault(`FileHandle has no ${name} method to hook in Node ${process.version}, so those calls are not checked.`);
  };
  for (const [name, parse] of Object.entries(PARSERS)) patch(name, (original) => wrapTransfer(original, name, parse));
  for (const name of ['readFile', 'writeFile', 'appendFile']) patch(name, wrapWholeFile);
  for (const name of ['truncate', 'sync', 'datasync', 'stat']) patch(name, wrapUse);
  for (const key of Object.getOwnPropertySymbols(prototype)) {
    if (RELEASES.test(key.description ?? '')) patchMethod(prototype, key, wrapRelease);
    if (key.description === RECEIVES) patchMethod(prototype, key, wrapReceive);
  }
}

/** Node does not export the class, so it is known by its name and by a method that no look-alike needs. */
export function isFileHandle(value: unknown): value is Handle {
  const prototype = Object(value) === value ? Reflect.getPrototypeOf(value as object) : null;
  return prototype?.constructor?.name === 'FileHandle' && Object.hasOwn(prototype, 'getAsyncId');
}

export function trackHandle(
  handle: Handle,
  path: string | undefined,
  flags: unknown,
  stack: Stack | undefined,
): Descriptor {
  const file = new Descriptor(handle.fd, path, path === undefined ? undefined : flagBits(flags), stack);
  file.handle = new WeakRef(handle);
  files.set(handle, file);
  const prototype = Reflect.getPrototypeOf(handle) as object;
  if (!patchedPrototypes.has(prototype)) patchPrototype(prototype);
  if (isClosed(handle)) {
    file.state = 'closed';
    return file;
  }
  addDescriptor(file);
  if (patchMethod(handle, 'close', (close) => wrapClose(close, file))) watchHandle(handle, file);
  else fault(`A FileHandle has no close method of its own in Node ${process.version}, so its close is not checked.`);
  return file;
}
