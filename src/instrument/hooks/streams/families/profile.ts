import { builtin } from '../../../../report/builtins.js';
import type { Builtin } from '../../../core/resources/node-stream.js';
import { fieldOf, ownerOf, ownValue } from '../../../core/reflect/fields.js';
import type { Method } from '../../../core/reflect/method.js';
import { originalOf } from '../../../core/reflect/patch.js';

export type Family = 'classic' | 'streamx' | 'minipass' | 'outgoing' | 'legacy';

/** What all streams of one class have in common. */
export interface Profile {
  name: string;
  family: Family;
  builtin: Builtin | undefined;
  /** The library's prototypes that define `write` and `end`, `push`, and `emit`'s place, where it has them. */
  writeBase: object | undefined;
  readBase: object | undefined;
  emitBase: object;
  /** Every prototype of the class that belongs to its library. */
  library: object[];
  /** Every prototype of the class that is one of Node's own subclasses. */
  native: object[];
}

const EMITTER: object = builtin('node:events').prototype;

// Classes are told by their shape and not by `instanceof`: libraries come in many copies, some bundled, and asking
// Node's modules would load them.
const owns = (prototype: object, ...names: string[]): boolean => names.every((name) => Object.hasOwn(prototype, name));

function nameOf(prototype: object): string {
  const name = fieldOf(ownValue(prototype, 'constructor'), 'name');
  return typeof name === 'string' ? name : '';
}

function builtinOf(prototype: object): Builtin | undefined {
  if (owns(prototype, '_writeGeneric', '_onTimeout', '_getpeername')) return 'socket';
  if (owns(prototype, '_addHeaderLine', '_dump')) return 'incoming';
  if (owns(prototype, '_writeRaw', '_storeHeader')) return 'outgoing';
  if (owns(prototype, '_construct', 'autoClose', 'pending')) return 'file';
  const name = nameOf(prototype);
  if (name === 'ZlibBase' && owns(prototype, '_processChunk')) return 'zlib';
  if (/^Http2(?:Stream|ServerRequest|ServerResponse)$/.test(name)) return 'http2';
  return /^(?:SyncWriteStream|(?:Readable|Writable)WorkerStdio)$/.test(name) ? 'stdio' : undefined;
}

/** From just above `EventEmitter.prototype` to the class itself, or nothing if it is no emitter. */
function chainOf(leaf: object | null): object[] {
  const chain: object[] = [];
  for (let link = leaf; link !== null; link = Reflect.getPrototypeOf(link)) {
    if (link === EMITTER) return chain;
    chain.unshift(link);
  }
  return [];
}

/** An emitter that `isPipedTo` is a stream, although it may have no more than `write`. */
export function describeClass(leaf: object, isPipedTo = false): Profile | undefined {
  const chain = chainOf(leaf);
  const [root] = chain;
  if (root === undefined) return undefined;
  const first = (...names: string[]): object | undefined => chain.find((link) => owns(link, ...names));
  const native = chain.filter((link) => builtinOf(link) !== undefined);
  const name = chain.map(nameOf).findLast((found) => found !== '') ?? 'Stream';
  const builtOn = native[0] && builtinOf(native[0]);
  const common = { name, native, builtin: builtOn, emitBase: root, readBase: undefined };

  const minipass = first('emittedEnd', 'write', 'end', 'pipe');
  if (minipass !== undefined) {
    return { ...common, family: 'minipass', writeBase: minipass, emitBase: minipass, library: [minipass] };
  }
  if (common.builtin === 'outgoing') return { ...common, family: 'outgoing', writeBase: native[0], library: [root] };

  const readBase = first('push', 'read', '_read', 'unshift');
  const writeBase = first('write', 'end', '_write');
  const streamx = owns(root, '_open', '_predestroy');
  // A class that only looks like a Writable has neither `pipe` above it nor the library's state.
  if ((readBase ?? writeBase) === undefined || !(streamx || owns(root, 'pipe'))) {
    const isStream = isPipedTo || owns(root, 'pipe');
    return isStream ? { ...common, family: 'legacy', writeBase: undefined, library: [root] } : undefined;
  }
  const afterDuplex = writeBase && chain[chain.indexOf(writeBase) + 1];
  const transformBase = afterDuplex && owns(afterDuplex, '_transform', '_write', '_read') ? afterDuplex : undefined;
  const library = [root, readBase, writeBase, transformBase].filter((link) => link !== undefined);
  return { ...common, family: streamx ? 'streamx' : 'classic', readBase, writeBase, library };
}

/** The stream's method of this name, unless it is the library's or one of Node's own. */
export function implementersMethod(stream: object, { library, native }: Profile, name: string): Method | undefined {
  const owner = ownerOf(stream, name);
  const method = ownValue(owner, name);
  if (owner === undefined || typeof method !== 'function' || library.includes(owner) || native.includes(owner))
    return undefined;
  return originalOf(method) ?? (method as Method);
}
