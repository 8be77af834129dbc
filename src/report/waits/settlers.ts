import type { AnyNode } from 'acorn';
import { type FunctionNode, isFunction, nameOf, type SyntaxTree } from '../count-use/syntax-tree.js';
import { asListenCall, nodesIn } from './listen-call.js';

const REMOVES = /^(?:off|removeListener)$/;

/** The name by which code can call a function that is declared, or put in a variable. */
function localName(tree: SyntaxTree, node: AnyNode): string | undefined {
  if (node.type === 'FunctionDeclaration') return node.id?.name;
  const parent = tree.parentOf(node);
  return isFunction(node) && parent?.type === 'VariableDeclarator' ? nameOf(parent.id) : undefined;
}

function isUse(tree: SyntaxTree, node: AnyNode): boolean {
  const parent = tree.parentOf(node);
  if (parent?.type === 'MemberExpression') return parent.computed || parent.object === node;
  if (parent?.type === 'CallExpression' && REMOVES.test(nameOf(parent.callee))) return false;
  return !(parent !== undefined && 'id' in parent && parent.id === node);
}

/**
 * What leads to a call of `name`, which is the `resolve` or `reject` of `executor`: each a call that adds a listener,
 * or `undefined` for any other way, such as a timer or a check of the state.
 */
export function settlersOf(
  tree: SyntaxTree,
  executor: FunctionNode,
  name: string,
  followed = new Set<string>(),
): (AnyNode | undefined)[] {
  if (followed.has(name)) return [];
  followed.add(name);
  const uses = [...nodesIn(executor.body)].filter(
    (node) => node.type === 'Identifier' && node.name === name && isUse(tree, node),
  );
  return uses.flatMap((use) => {
    for (const node of [use, ...tree.around(use)]) {
      if (node === executor) break;
      const parent = tree.parentOf(node);
      if (asListenCall(tree, parent)?.listener === node) return [parent];
      const local = localName(tree, node);
      if (local !== undefined) return settlersOf(tree, executor, local, followed);
    }
    return [undefined];
  });
}
