import type { AnyNode } from 'acorn';
import { childrenOf, isFunction, nameOf, type SyntaxTree } from './syntax-tree.js';
import { contains } from './variables.js';

const ASSERTION = /^(?:assert\w*|expect|invariant|ok|\w*[eE]quals?)$/;
const FAILURE = /^(?:rej|reject|abort|exit|exitCode|fail|destroy)$|Error$/;
const LOOP = /^(?:While|DoWhile|For|ForIn|ForOf)Statement$/;

export function isAssertion(node: AnyNode | undefined): boolean {
  return node?.type === 'CallExpression' && ASSERTION.test(nameOf(node.callee));
}

/** A value that means "nothing came", which says nothing of whether all came. */
export function isNothing(node: AnyNode): boolean {
  if (node.type === 'UnaryExpression') return node.argument.type === 'Literal';
  return node.type === 'Literal' ? !node.value : node.type === 'Identifier' && node.name === 'undefined';
}

function isFailure(node: AnyNode): boolean {
  if (node.type === 'ReturnStatement') return node.argument?.type === 'Literal' && node.argument.value === false;
  return node.type === 'ThrowStatement' || (node.type === 'Identifier' && FAILURE.test(node.name));
}

function leaves({ type }: AnyNode): boolean {
  return type === 'ReturnStatement' || type === 'ContinueStatement' || type === 'BreakStatement';
}

/** The whole condition that `part` is in. */
function conditionOf(tree: SyntaxTree, part: AnyNode): AnyNode {
  const parent = tree.parentOf(part);
  const joins = parent?.type === 'LogicalExpression' || parent?.type === 'UnaryExpression';
  return joins ? conditionOf(tree, parent) : part;
}

/** Whether one outcome of a comparison is raised as a failure. */
export function guardsFailure(tree: SyntaxTree, comparison: AnyNode): boolean {
  const condition = conditionOf(tree, comparison);
  const owner = tree.parentOf(condition);
  if (isAssertion(owner) || contains(condition, isFailure)) return true;
  if (owner?.type !== 'IfStatement' && owner?.type !== 'ConditionalExpression') return false;
  if (contains(owner.consequent, isFailure) || contains(owner.alternate, isFailure)) return true;
  // After `if (count === due) return;` the next statement is the other branch.
  const next = childrenOf(tree.parentOf(owner) as AnyNode).find(({ start }) => start >= owner.end);
  return next?.type.endsWith('Statement') === true && contains(owner.consequent, leaves) && contains(next, isFailure);
}

/** Whether `test` is the condition of a loop, or of a way out of one. */
export function endsLoop(tree: SyntaxTree, test: AnyNode): boolean {
  const condition = conditionOf(tree, test);
  const owner = tree.parentOf(condition) as AnyNode;
  if (LOOP.test(owner.type)) return true;
  const outer = [...tree.around(owner)].find((node) => isFunction(node) || LOOP.test(node.type));
  return outer !== undefined && !isFunction(outer) && contains(owner, (node) => leaves(node) || isFailure(node));
}
