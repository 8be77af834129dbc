import type { Stack } from '../../../report/blame/stack.js';
import { guard } from '../../core/guard.js';
import { fault } from '../../core/outbox.js';
import { patchMethod } from '../../core/reflect/patch.js';
import type { Method } from '../../core/reflect/method.js';
import { beginClose, beginTruncate, calledAfterClose, descriptors, measured } from './descriptors.js';
import { FileCall } from './file-call.js';
import { unwatchHandle, watchHandle } from './leaks.js';
import { OpenFile } from './open-file.js';
import { type Parser, parseRead, parseReadv, parseWrite, parseWritev } from './transfer.js';
import { beforeWholeWrite, isRefused } from './whole-file.js';

const { apply } = Reflect;

export interface Handle {
  readonly fd: number;
}

/** The ways in which Node takes a descriptor from a handle without `close()`. */
const RELEASES = /transfer_symbol|^kCloseSync$/;
/** How Node fills a handle that was transferred to this thread. */
const RECEIVES = 'messaging_deserialize_symbol';

const files = new WeakMap<object, OpenFile>();
const patchedPrototypes = new WeakSet<object>();

export function fileOfHandle(handle: unknown): OpenFile | undefined {
  return files.get(handle as object);
}

/** Until its pending calls are over, a handle that is closing still takes new ones. */
function isClosed(handle: unknown): boolean {
  return (handle as Handle).fd === -1;
}

function afterClose(file: OpenFile, method: string, proceed: () => unknown): unknown {
  const error = calledAfterClose(file, method);
  return error === undefined ? proceed() : Promise.reject(error);
}

type Result = Record<string, unknown>;

/** Gives a new promise: a handler on Node's own would hide a rejection that the program leaves unhandled. */
function follow(call: FileCall, pending: unknown, countKey?: string, givenKey = ''): Promise<unknown> {
  const { stressed } = call;
  const succeed = (result: Result, count: number | undefined): unknown => {
    if (stressed !== undefined && countKey !== undefined) result[countKey] = count;
    if (stressed?.arguments !== undefined) result[givenKey] = stressed.given;
    const error = call.finish(count);
    if (error !== undefined) throw error;
    return result;
  };
  return (pending as Promise<Result>).then(
    (result) => {
      const moved = countKey === undefined ? undefined : (result[countKey] as number);
      return succeed(result, stressed === undefined ? moved : stressed.count(moved));
    },
    (failure: unknown) => {
      const count = stressed?.count(undefined);
      if (count !== undefined) return succeed({ __proto__: null }, count);
      throw call.finish(undefined, failure) ?? failure;
    },
  );
}

function wrapTransfer(original: Method, name: string, parse: Parser): Method {
  const method = `filehandle.${name}`;
  const countKey = name.startsWith('read') ? 'bytesRead' : 'bytesWritten';
  const givenKey = name.endsWith('v') ? 'buffers' : 'buffer';
  return function (...args) {
    const file = fileOfHandle(this);
    if (file === undefined) return apply(original, this, args);
    if (isClosed(this)) return afterClose(file, method, () => apply(original, this, args));
    const transfer = file.state === 'open' ? parse(args, 'promise') : undefined;
    if (!transfer?.length) return apply(original, this, args);
    const call = new FileCall(file, method, transfer.writing, transfer);
    const refusal = call.begin(true);
    if (refusal !== undefined) return Promise.reject(refusal);
    return follow(call, apply(original, this, call.stressed?.arguments ?? args), countKey, givenKey);
  };
}

/** Runs `readFile`, `writeFile` or `appendFile` on `handle`. `proceed` takes the arguments that follow the handle. */
export function wholeFileCall(
  handle: unknown,
  name: string,
  args: unknown[],
  proceed: (args: unknown[]) => unknown,
): unknown {
  const file = fileOfHandle(handle);
  if (file === undefined) return proceed(args);
  const method = `filehandle.${name}`;
  if (isClosed(handle)) return afterClose(file, method, () => proceed(args));
  const writing = name !== 'readFile';
  if (isRefused(writing, args)) return proceed(args);
  const call = new FileCall(file, method, writing, undefined);
  call.wholeArguments = args;
  const refusal = (writing ? beforeWholeWrite(file, args, 0) : undefined) ?? call.begin(true);
  return refusal === undefined ? follow(call, proceed(args)) : Promise.reject(refusal);
}

function wrapWholeFile(original: Method, name: string): Method {
  return function (...args) {
    return wholeFileCall(this, name, args, (given) => apply(original, this, given));
  };
}

function wrapUse(original: Method, name: string): Method {
  return function (...args) {
    const file = fileOfHandle(this);
    if (file === undefined) return apply(original, this, args);
    // `stat()` is how a test asks whether a handle has been closed.
    if (isClosed(this) && name === 'stat') return apply(original, this, args);
    if (isClosed(this)) return afterClose(file, `filehandle.${name}`, () => apply(original, this, args));
    if (name === 'stat') measured(file.fd);
    const refusal = name === 'truncate' ? beginTruncate(file, args[0]) : undefined;
    return refusal === undefined ? apply(original, this, args) : Promise.reject(refusal);
  };
}

function wrapRelease(original: Method): Method {
  return function (...args) {
    const file = fileOfHandle(this);
    if (file?.state !== 'open' || file.pending.size > 0) return apply(original, this, args);
    // The new owner may go on reading, but cannot know what is left of a write.
    file.reads.forgive();
    file.writes.end('closed');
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

/** A second `close()` of a handle is legal. */
function wrapClose(original: Method, file: OpenFile): Method {
  return function (...args) {
    if (file.state !== 'open') return apply(original, this, args);
    const error = beginClose(file, 'filehandle.close');
    file.state = 'closed';
    unwatchHandle(file);
    const closed = apply(original, this, args) as Promise<void>;
    return error === undefined ? closed : closed.then(() => Promise.reject(error));
  };
}

function patchPrototype(prototype: object): void {
  patchedPrototypes.add(prototype);
  const patch = (name: string, wrap: (original: Method, name: string) => Method): void => {
    if (patchMethod(prototype, name, (original) => wrap(original, name))) return;
    fault(`FileHandle has no ${name} method to hook in Node ${process.version}, so those calls are not checked.`);
  };
  const parsers = { read: parseRead, readv: parseReadv, write: parseWrite, writev: parseWritev };
  for (const [name, parse] of Object.entries(parsers)) patch(name, (original) => wrapTransfer(original, name, parse));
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
): OpenFile {
  const file = new OpenFile(handle.fd, path, flags, stack);
  file.handle = new WeakRef(handle);
  files.set(handle, file);
  const prototype = Reflect.getPrototypeOf(handle) as object;
  if (!patchedPrototypes.has(prototype)) patchPrototype(prototype);
  if (isClosed(handle)) {
    file.state = 'closed';
    return file;
  }
  descriptors.set(file.fd, file);
  if (patchMethod(handle, 'close', (close) => wrapClose(close, file))) watchHandle(handle, file);
  else fault(`A FileHandle has no close method of its own in Node ${process.version}, so its close is not checked.`);
  return file;
}
