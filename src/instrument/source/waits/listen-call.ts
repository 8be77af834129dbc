import { isRead } from '../code/bindings.js';
import { bodyAround, callsMethod, isGlobal, moduleOf } from '../code/platform.js';
import { callOf, contains, isCall, keyOf, type Node } from '../code/tree.js';
import { pathOf, stringOf, valueOf } from '../code/values.js';

const ADDS = ['on', 'once', 'addListener', 'prependListener', 'prependOnceListener'];

/** The properties of streams, sockets, HTTP messages and child processes that say whether they are over. */
const STATE = new Set(
  `readable readableEnded readableDidRead readableAborted writable writableEnded writableFinished closed _closed destroyed
  ended finished endEmitted complete aborted exitCode signalCode killed readyState`.split(/\s+/),
);
const STATE_TESTS = ['isDestroyed', 'isDisturbed', 'isFinished', 'isReadable', 'isWritable'];

/** `emitter.on(event, listener)` and its kin, or `once(emitter, event)` of `node:events`. */
export interface ListenCall {
  /** Equal for calls on the same emitter, also where they are chained. */
  emitter: string;
  /** Where it is a constant. */
  event: string | undefined;
  /** `events.once()` has none. */
  listener: Node | undefined;
}

function emitterOf(node: Node): string {
  const value = valueOf(node);
  return asListenCall(value)?.emitter ?? pathOf(value);
}

export function asListenCall(node: Node | undefined): ListenCall | undefined {
  if (!isCall(node) || !callsMethod(node, ...ADDS)) return undefined;
  const { callee } = node;
  const [first, second] = node.arguments;
  if (first === undefined || second === undefined) return undefined;
  if (callee.type === 'MemberExpression' && stringOf(second) === undefined && moduleOf(callee) !== 'events')
    return { emitter: emitterOf(callee.object), event: stringOf(first), listener: second };
  return callsMethod(node, 'once')
    ? { emitter: emitterOf(first), event: stringOf(second), listener: undefined }
    : undefined;
}

function readsState(node: Node): boolean {
  if (node.type !== 'MemberExpression') return callsMethod(node, ...STATE_TESTS);
  return STATE.has(keyOf(node)) && isRead(node) && callOf(node) === undefined && !isGlobal(node.object, 'process');
}

/** Whether the code around `node` asks a stream or a process if it is over. */
export function checksState(node: Node): boolean {
  return contains(bodyAround(node), readsState);
}
