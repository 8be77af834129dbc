import { isTarget, referencesOf } from '../code/bindings.js';
import { callsMethod, callsStatic, isGlobal } from '../code/platform.js';
import {
  type Answer,
  callGiven,
  callOf,
  contains,
  functionAround,
  type FunctionNode,
  isInside,
  keyOf,
  memberOf,
  type Node,
  nodesIn,
  parentOf,
} from '../code/tree.js';
import { usesOfArgument } from '../code/values.js';
import { type LiveFunction, liveOf, readFunction } from '../live-function.js';

/** A function `counts` a chunk if it takes only its length, `reads` it if it is done with it on return, or else `keeps` it. */
export type ChunkUse = 'counts' | 'reads' | 'keeps' | 'unknown';

/** The methods of `Buffer` that change it, apart from `write()` and its kin. */
const CHANGES = new Set(['fill', 'set', 'reverse', 'sort', 'copyWithin', 'swap16', 'swap32', 'swap64']);

function readsBytes(use: Node): boolean {
  const [parent, call] = [parentOf(use), callGiven(use)];
  if (call)
    return callsMethod(call, 'update') || callsStatic(call, 'Buffer', 'from') || isGlobal(call.callee, 'String');
  if (parent?.type === 'AssignmentExpression') return parent.operator === '+=';
  return (
    parent?.type === 'TemplateLiteral' || parent?.type === 'BinaryExpression' || keyOf(memberOf(use)) === 'toString'
  );
}

/** Whether the use may come after the function has returned. */
function isLater(use: Node, fn: FunctionNode): boolean {
  const isEarlierAwait = (node: Node): boolean =>
    node.type === 'AwaitExpression' && node.start < use.end && !isInside(use, node);
  return functionAround(use) !== fn || contains(fn, isEarlierAwait);
}

function classify(use: Node, fn: FunctionNode): ChunkUse {
  if (['length', 'byteLength'].includes(keyOf(memberOf(use)))) return 'counts';
  if (readsBytes(use)) return isLater(use, fn) ? 'keeps' : 'reads';
  const isStored = parentOf(use)?.type === 'AssignmentExpression';
  return isStored || callsMethod(callGiven(use), 'push', 'unshift', 'write', 'end', 'enqueue') ? 'keeps' : 'unknown';
}

/** The uses of a function's whole list of arguments, or of its first entry. */
function usesOfList(fn: FunctionNode): Node[] {
  const [first] = fn.params;
  const lists =
    first?.type === 'RestElement'
      ? referencesOf(first.argument)
      : nodesIn(fn).filter((node) => isGlobal(node, 'arguments'));
  return lists.map((list) => (keyOf(memberOf(list)) === '0' ? (memberOf(list) as Node) : list));
}

/** What a listener does with the chunk that is its first argument. */
export function useOfChunk(listener: LiveFunction): ChunkUse {
  if (liveOf(listener) === Array.prototype.push) return 'keeps';
  const fn = readFunction(listener);
  if (fn === undefined) return 'unknown';
  const known = usesOfArgument(fn, 0)?.map((use) => classify(use, fn));
  const uses = known ?? ['unknown', ...usesOfList(fn).map((use) => classify(use, fn))];
  return (['keeps', 'unknown', 'reads'] as const).find((use) => uses.includes(use)) ?? 'counts';
}

function changes(use: Node): boolean {
  const member = memberOf(use);
  if (member?.computed) return isTarget(member);
  return callOf(member) !== undefined && (CHANGES.has(keyOf(member)) || keyOf(member).startsWith('write'));
}

/** Whether the function has a statement that stores into the buffer that is its first argument. */
export function storesIntoBuffer(method: LiveFunction): Answer {
  const fn = readFunction(method);
  return fn && usesOfArgument(fn, 0)?.some(changes);
}
