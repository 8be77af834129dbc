import type { AnyNode } from 'acorn';
import { childrenOf, nameOf, type SyntaxTree } from '../count-use/syntax-tree.js';

const ADDS = /^(?:on|once|addListener|prependListener|prependOnceListener)$/;

/** `emitter.on(event, listener)` and its kin, or `once(emitter, event)` of `node:events`. */
export interface ListenCall {
  /** Its source text, without the calls that are chained on it. */
  emitter: string;
  /** Where it is written as a string. */
  event: string | undefined;
  /** `events.once()` has none. */
  listener: AnyNode | undefined;
}

function stringOf(node: AnyNode | undefined): string | undefined {
  return node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;
}

export function asListenCall(tree: SyntaxTree, node: AnyNode | undefined): ListenCall | undefined {
  if (node?.type !== 'CallExpression' || !ADDS.test(nameOf(node.callee))) return undefined;
  const { callee } = node;
  const [first, second] = node.arguments;
  if (first === undefined || second === undefined) return undefined;
  const textOf = (emitter: AnyNode): string =>
    asListenCall(tree, emitter)?.emitter ?? tree.text.slice(emitter.start, emitter.end);
  if (callee.type === 'MemberExpression' && stringOf(second) === undefined && !/^events/i.test(nameOf(callee.object)))
    return { emitter: textOf(callee.object), event: stringOf(first), listener: second };
  if (nameOf(callee) !== 'once') return undefined;
  return { emitter: textOf(first), event: stringOf(second), listener: undefined };
}

export function* nodesIn(root: AnyNode): Generator<AnyNode> {
  for (const pending = [root]; pending.length > 0;) {
    const node = pending.pop() as AnyNode;
    yield node;
    pending.push(...childrenOf(node));
  }
}

/** The function around `node`, or the script. A promise's executor counts as part of the function that holds it. */
export function scopeOf(tree: SyntaxTree, node: AnyNode): AnyNode {
  const inner = tree.functionAround(node);
  if (inner === undefined) return [...tree.around(node)].at(-1) ?? node;
  return tree.parentOf(inner)?.type === 'NewExpression' ? scopeOf(tree, inner) : inner;
}

const STATE =
  /^(?:readable(?:Ended|DidRead|Aborted)?|writable(?:Ended|Finished)?|_?(?:closed|destroyed|ended|finished)|endEmitted|complete|aborted|exitCode|signalCode|killed|readyState)$/;
const STATE_TEST = /^is(?:Finished|Disturbed|Readable|Writable|Destroyed|Ended|Closed)$/;

function readsState(tree: SyntaxTree, node: AnyNode): boolean {
  if (node.type === 'CallExpression') return STATE_TEST.test(nameOf(node.callee));
  if (node.type !== 'MemberExpression' || !STATE.test(nameOf(node)) || nameOf(node.object) === 'process') return false;
  const parent = tree.parentOf(node);
  if (parent?.type === 'AssignmentExpression') return parent.left !== node || parent.operator !== '=';
  return parent?.type !== 'CallExpression' || parent.callee !== node;
}

/** The code around `node` asks a stream or a process whether it is over. */
export function checksState(tree: SyntaxTree, node: AnyNode): boolean {
  return [...nodesIn(scopeOf(tree, node))].some((inner) => readsState(tree, inner));
}
