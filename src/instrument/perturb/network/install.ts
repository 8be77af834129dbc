import type { Socket } from 'node:net';
import { builtin } from '../../../report/builtins.js';
import { cannotCheck } from '../../core/outbox.js';
import type { CheckOptions } from '../../core/options/options.js';
import { isEnabled, settings, stressKinds } from '../../core/options/settings.js';
import { explaining } from '../changes.js';
import { Pieces } from '../pieces.js';
import { binding } from '../../hooks/node/binding.js';
import { onBuiltinLoad } from '../../hooks/node/on-builtin-load.js';
import type { Splitter } from './arrivals.js';
import { watchConsumers, watchWebReads } from './consumers.js';
import { type Handle, handleOf, type ReadState, socketOf } from './handle.js';
import { intercept, watchHandles } from './intercept.js';
import { originOf, watchChildren, watchNet } from './origins.js';

const NO_BINDING = 'Sockets and pipes are not stressed, because this runtime or its permissions hide their handles.';
const RESPONSE_START = Array.from('HTTP/', (char) => char.charCodeAt(0));

/** The seed that `checked()` gave a socket, or `undefined` if it said no to stress. */
const chosenSeeds = new WeakMap<object, number | undefined>();
let everySocket = false;
let installed = false;
let native: { state: ReadState; kernelHandle: object } | undefined;

function seedOf(socket: Socket): number | undefined {
  if (chosenSeeds.has(socket)) return chosenSeeds.get(socket);
  return everySocket && settings.stress && isEnabled() ? settings.seed : undefined;
}

function splitter(isTls: boolean): Splitter {
  let pieces: Pieces | undefined;
  let startsResponse = false;
  return (socket, bytes) => {
    const seed = seedOf(socket);
    if (seed === undefined) return undefined;
    if (pieces === undefined) {
      const origin = originOf(socket);
      if (origin === undefined) return undefined;
      pieces = new Pieces(seed, { ...origin, watchConsumers: () => watchConsumers(socket as object, startsResponse) });
    }
    startsResponse = explaining && RESPONSE_START.every((byte, index) => bytes[index] === byte);
    return isTls ? pieces.ofRecord(bytes) : pieces.ofBytes(bytes);
  };
}

function stressHandle(handle: Handle): void {
  const socket = socketOf(handle);
  if (native === undefined || socket === undefined || seedOf(socket) === undefined) return;
  // A terminal hands over a typed line, or the bytes of one key, in one piece.
  if ('setRawMode' in handle) return;
  // TLS may also run over a stream of the program's own, where no kernel takes part.
  const fromKernel = Object.prototype.isPrototypeOf.call(native.kernelHandle, handle._parent ?? handle);
  if (fromKernel) intercept(handle, native.state, splitter(handle._parent !== undefined));
}

function hookHandles(): void {
  try {
    const { TCP } = binding('tcp_wrap') as { TCP: { prototype: object } };
    // TCP sockets and pipes share it.
    native = { state: binding('stream_wrap') as ReadState, kernelHandle: Object.getPrototypeOf(TCP.prototype) };
  } catch {
    cannotCheck(NO_BINDING);
    return;
  }
  watchHandles(native.kernelHandle, stressHandle);
  watchNet();
  if (explaining) watchWebReads();
}

function hookTls(): void {
  if (native === undefined) return;
  watchHandles((binding('tls_wrap') as { TLSWrap: { prototype: object } }).TLSWrap.prototype, stressHandle);
}

function install(): void {
  if (installed || !(stressKinds.includes('network') || stressKinds.includes('timing'))) return;
  installed = true;
  const hooks = new Map([
    ['net', hookHandles],
    ['tls', hookTls],
    ['child_process', watchChildren],
  ]);
  const loaded = (id: string): boolean => {
    const hook = hooks.get(id);
    hooks.delete(id);
    hook?.();
    return hooks.size === 0;
  };
  if (!onBuiltinLoad(loaded)) cannotCheck(NO_BINDING);
}

/** Stresses every socket and pipe that starts to read from now on. */
export function stressSockets(): void {
  everySocket = true;
  install();
}

/** Takes the `stress` option of `checked(socket)`. */
export function stressSocket(target: object, { stress = settings.stress }: CheckOptions): void {
  if (!(target instanceof builtin('node:net').Socket)) return;
  chosenSeeds.set(
    target,
    stress === false ? undefined : ((stress === true ? undefined : stress.seed) ?? settings.seed),
  );
  if (stress === false) return;
  install();
  const handle = handleOf(target);
  if (handle?.reading === true) stressHandle(handle);
}
