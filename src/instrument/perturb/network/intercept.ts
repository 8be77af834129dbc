import { guard } from '../../core/guard.js';
import type { Method } from '../../core/reflect/method.js';
import { originalOf, patchMethod } from '../../core/reflect/patch.js';
import { Arrivals, arrivals, type Controls, type Splitter } from './arrivals.js';
import type { Handle, ReadState } from './handle.js';

const LAST_STDIO = 2;

function onread(this: Handle, buffer?: ArrayBufferLike): unknown {
  return arrivals.get(this)?.read(buffer);
}

function define(handle: Handle, key: string, descriptor: PropertyDescriptor): void {
  Reflect.defineProperty(handle, key, { configurable: true, ...descriptor });
}

function controlsOf(handle: Handle): Controls {
  const real = (name: string): Method => {
    const method = Reflect.get(handle, name) as Method;
    return originalOf(method) ?? method;
  };
  return { readStart: real('readStart'), readStop: real('readStop') } as Controls;
}

/** Makes all that `handle` reads from now on pass through `split`, if it feeds a socket's stream. */
export function intercept(handle: Handle, state: ReadState, split: Splitter): void {
  if (arrivals.has(handle)) {
    // A new socket that is made on the handle sets `onread` again.
    if (handle.onread.name === 'onStreamRead') handle.onread = onread;
    return;
  }
  const { fd = -1 } = handle;
  if (handle.onread?.name !== 'onStreamRead' || (fd >= 0 && fd <= LAST_STDIO)) return;
  const own = new Arrivals(handle, controlsOf(handle), state, split);
  const prototype = Reflect.getPrototypeOf(handle) as object;
  arrivals.set(handle, own);
  handle.onread = onread;
  define(handle, 'bytesRead', { get: () => (Reflect.get(prototype, 'bytesRead', handle) as number) - own.heldBytes });
  // An HTTP server then reads through the socket's stream, as it does when the socket has a 'data' listener.
  if (!('_consumed' in handle)) define(handle, '_consumed', { value: true, writable: true });
  // TLS and HTTP/2 ask this before they take over the handle. They look for earlier bytes in the socket's queue.
  define(handle, 'isStreamBase', {
    get() {
      own.release(true);
      return true;
    },
  });
  // TLS reports a bad record or an alert apart from the data that came before it.
  const { onerror } = handle;
  if (onerror === undefined) return;
  handle.onerror = function (...args) {
    own.release(false);
    return Reflect.apply(onerror, this, args);
  };
}

/** Follows the starts and stops of a class of handles. `starting` may intercept one. */
export function watchHandles(prototype: object, starting: (handle: Handle) => void): void {
  const mayStart = guard((handle: Handle) => {
    starting(handle);
    return arrivals.get(handle)?.start();
  });
  patchMethod(
    prototype,
    'readStart',
    (readStart) =>
      function (...args) {
        return mayStart(this as Handle) === false ? 0 : Reflect.apply(readStart, this, args);
      },
  );
  patchMethod(
    prototype,
    'readStop',
    (readStop) =>
      function (...args) {
        arrivals.get(this as Handle)?.stop();
        return Reflect.apply(readStop, this, args);
      },
  );
}
