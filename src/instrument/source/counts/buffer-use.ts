import { readsOf } from '../code/bindings.js';
import { isGlobal } from '../code/platform.js';
import {
  contains,
  functionAround,
  isCall,
  isFunction,
  isInside,
  keyOf,
  memberOf,
  type Node,
  rootOf,
} from '../code/tree.js';

/** The properties in which the result of an asynchronous call holds its data. */
export const DATA_KEYS = new Set(['buffer', 'buffers']);

/** `block` in `block.subarray(0, 8)`. */
function baseOf(node: Node): Node {
  if (isCall(node)) return baseOf(node.callee);
  return node.type === 'MemberExpression' ? baseOf(node.object) : node;
}

/** Whether the code shows that nobody looks at what a read puts into `args[index]`, as when it only skips bytes. */
export function discardsData(args: readonly Node[], index: number): boolean {
  const buffer = args[index];
  if (buffer === undefined) return false;
  if (contains(functionAround(buffer) ?? rootOf(buffer), (node) => DATA_KEYS.has(keyOf(node)))) return false;
  const base = baseOf(buffer);
  if (base.type === 'NewExpression' || isGlobal(base, 'Buffer')) return base.type === 'NewExpression' || isCall(buffer);
  const isInCall = (read: Node): boolean => args.some((arg) => !isFunction(arg) && isInside(read, arg));
  return (
    readsOf(base)?.every((read) => isInCall(read) || ['length', 'byteLength'].includes(keyOf(memberOf(read)))) === true
  );
}
