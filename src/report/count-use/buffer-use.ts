import type { AnyNode } from 'acorn';
import { isFunction, nameOf, type SyntaxTree } from './syntax-tree.js';
import { contains, readsOf } from './variables.js';

const SIZE = /^(?:length|byteLength)$/;
const RESULT_DATA = /^buffers?$/;

/** `block` in `block.subarray(0, 8)`. */
function rootOf(node: AnyNode): AnyNode {
  if (node.type === 'CallExpression') return rootOf(node.callee);
  return node.type === 'MemberExpression' ? rootOf(node.object) : node;
}

/** Whether the code shows that nobody looks at what a read puts into `args[index]`, as when it only skips bytes. */
export function discardsData(tree: SyntaxTree, args: readonly AnyNode[], index: number): boolean {
  const buffer = args[index];
  if (buffer === undefined) return false;
  // The result of an asynchronous read holds the buffer too.
  const around = tree.functionAround(buffer) ?? [...tree.around(buffer)].at(-1);
  const key = (node: AnyNode): string =>
    node.type === 'Property' ? nameOf(node.key) : node.type === 'MemberExpression' ? nameOf(node) : '';
  if (contains(around, (node) => RESULT_DATA.test(key(node)))) return false;
  const root = rootOf(buffer);
  if (root.type !== 'Identifier') return root.type === 'NewExpression';
  const reads = readsOf(tree, root);
  if (reads === undefined || root.name === 'Buffer') return root.name === 'Buffer' && buffer.type === 'CallExpression';
  const isInCall = (read: AnyNode): boolean =>
    args.some((arg) => !isFunction(arg) && contains(arg, (one) => one === read));
  return reads.every((read) => isInCall(read) || SIZE.test(key(tree.parentOf(read) as AnyNode)));
}
