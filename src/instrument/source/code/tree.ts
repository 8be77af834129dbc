import type { AnyNode } from 'acorn';
import { childrenOf } from '../../../report/blame/syntax.js';

/** A node of an ESTree. Only the types are acorn's. */
export type Node = AnyNode;
export type NodeOf<Type extends Node['type']> = Extract<Node, { type: Type }>;
export type FunctionNode = Extract<Node, { params: unknown }>;
export type CallNode = NodeOf<'CallExpression'>;

/** The answer to a question about code. `undefined` means unknown: the code is out of sight, or could mean either. */
export type Answer = boolean | undefined;

const PARENT = Symbol('parent');
type Linked = Node & { [PARENT]?: Node };

/** Lets the tree under `root` be walked upwards. */
export function link(root: Node): void {
  for (const pending = [root]; pending.length > 0;) {
    const node = pending.pop() as Node;
    for (const [, child] of childrenOf<Linked>(node)) {
      child[PARENT] = node;
      pending.push(child);
    }
  }
}

export function parentOf(node: Node | undefined): Node | undefined {
  return (node as Linked | undefined)?.[PARENT];
}

/** Puts `by` where `parent` has `child`. */
export function replaceChild(parent: Node, child: Node, by: Node): void {
  for (const [field, value] of Object.entries(parent)) {
    if (value === child) Reflect.set(parent, field, by);
    else if (Array.isArray(value) && value.includes(child)) value[value.indexOf(child)] = by;
  }
}

/** The nodes that enclose `node`, innermost first. */
export function around(node: Node): Node[] {
  const outer: Node[] = [];
  for (let next = parentOf(node); next !== undefined; next = parentOf(next)) outer.push(next);
  return outer;
}

export function rootOf(node: Node): Node {
  return around(node).at(-1) ?? node;
}

/** `root` and all that is in it, in the order of the source. */
export function nodesIn(root: Node): Node[] {
  const nodes: Node[] = [];
  for (const pending = [root]; pending.length > 0;) {
    const node = pending.pop() as Node;
    nodes.push(node);
    for (const [, child] of childrenOf(node).reverse()) pending.push(child);
  }
  return nodes;
}

/** Whether `root` or anything in it is `wanted`. */
export function contains(root: Node | null | undefined, wanted: (node: Node) => boolean): boolean {
  return root != null && nodesIn(root).some(wanted);
}

export function isInside(node: Node, outer: Node | null | undefined): boolean {
  return outer != null && outer.start <= node.start && node.end <= outer.end;
}

export function isFunction(node: Node | null | undefined): node is FunctionNode {
  return node != null && 'params' in node;
}

export function isCall(node: Node | undefined): node is CallNode {
  return node?.type === 'CallExpression';
}

export function functionAround(node: Node): FunctionNode | undefined {
  return around(node).find(isFunction);
}

/** The call of which `node` is the callee. */
export function callOf(node: Node | undefined): CallNode | undefined {
  const parent = parentOf(node);
  return isCall(parent) && parent.callee === node ? parent : undefined;
}

/** The call of which `node` is an argument. */
export function callGiven(node: Node): CallNode | undefined {
  const parent = parentOf(node);
  return isCall(parent) && parent.callee !== node ? parent : undefined;
}

/** The expression that takes a property of `node`. */
export function memberOf(node: Node): NodeOf<'MemberExpression'> | undefined {
  const parent = parentOf(node);
  return parent?.type === 'MemberExpression' && parent.object === node ? parent : undefined;
}

/** The property that `a.key`, `a['key']`, `{ key: 1 }` or a class's member names. It is empty for any other node. */
export function keyOf(node: Node | undefined): string {
  if (node === undefined || !('computed' in node)) return '';
  const key = node.type === 'MemberExpression' ? node.property : node.key;
  if (key.type === 'Literal') return String(key.value);
  return !node.computed && 'name' in key ? key.name : '';
}

/** The expressions that a function returns. */
export function resultsOf(fn: FunctionNode): Node[] {
  return nodesIn(fn.body).flatMap((node) => {
    if (node.type !== 'ReturnStatement' || node.argument == null || functionAround(node) !== fn) return [];
    return node.argument.type === 'SequenceExpression' ? node.argument.expressions.slice(-1) : [node.argument];
  });
}
