import { childrenOf } from '../../../report/blame/syntax.js';
import { isVariable } from '../code/bindings.js';
import { callsMethod, executorOf, isGlobal, makesError, moduleOf } from '../code/platform.js';
import { around, contains, isCall, isFunction, keyOf, type Node, parentOf } from '../code/tree.js';
import { functionOf } from '../code/values.js';

const LOOPS = new Set(['WhileStatement', 'DoWhileStatement', 'ForStatement', 'ForInStatement', 'ForOfStatement']);
const ASSERTIONS = ['assert', 'expect', 'ok', 'equal', 'strictEqual', 'deepEqual', 'deepStrictEqual'];
const FAILURES = new Set(['reject', 'abort', 'exit', 'exitCode', 'fail', 'destroy']);

function throws(node: Node): boolean {
  return node.type === 'ThrowStatement';
}

/** A call of an assertion library. */
export function isAssertion(node: Node | undefined): boolean {
  if (!isCall(node)) return false;
  const { callee } = node;
  const isLibrary =
    ['assert', 'assert/strict'].includes(moduleOf(callee) ?? '') || isGlobal(callee, 'expect', 'assert');
  return isLibrary || callsMethod(node, ...ASSERTIONS);
}

/** A value that means "nothing came", which says nothing of whether all came. */
export function isNothing(node: Node): boolean {
  if (node.type === 'UnaryExpression') return node.argument.type === 'Literal';
  return node.type === 'Literal' ? !node.value : node.type === 'Identifier' && isGlobal(node, 'undefined');
}

function isFailure(node: Node): boolean {
  if (node.type === 'ReturnStatement') return node.argument?.type === 'Literal' && node.argument.value === false;
  if (isVariable(node)) return executorOf(node, 'reject') !== undefined;
  return (
    throws(node) ||
    makesError(node) ||
    FAILURES.has(keyOf(node)) ||
    (isCall(node) && contains(functionOf(node.callee), throws))
  );
}

function leaves({ type }: Node): boolean {
  return type === 'ReturnStatement' || type === 'ContinueStatement' || type === 'BreakStatement';
}

/** The whole condition that `part` is in. */
function conditionOf(part: Node): Node {
  const parent = parentOf(part);
  const joins = parent?.type === 'LogicalExpression' || parent?.type === 'UnaryExpression';
  return joins || (parent?.type === 'SequenceExpression' && parent.expressions.at(-1) === part)
    ? conditionOf(parent)
    : part;
}

/** Whether one outcome of a comparison is raised as a failure. */
export function guardsFailure(comparison: Node): boolean {
  const condition = conditionOf(comparison);
  const owner = parentOf(condition);
  if (isAssertion(owner) || (isCall(owner) && isFailure(owner)) || contains(condition, isFailure)) return true;
  if (owner?.type !== 'IfStatement' && owner?.type !== 'ConditionalExpression') return false;
  if (contains(owner.consequent, isFailure) || contains(owner.alternate, isFailure)) return true;
  // After `if (count === due) return;` the next statement is the other branch.
  const next = childrenOf(parentOf(owner) as Node).find(([, { start }]) => start >= owner.end)?.[1];
  return next?.type.endsWith('Statement') === true && contains(owner.consequent, leaves) && contains(next, isFailure);
}

/** Whether `test` is the condition of a loop, or of a way out of one. */
export function endsLoop(test: Node): boolean {
  const owner = parentOf(conditionOf(test)) as Node;
  if (LOOPS.has(owner.type)) return true;
  const outer = around(owner).find((node) => isFunction(node) || LOOPS.has(node.type));
  return outer !== undefined && !isFunction(outer) && contains(owner, (node) => leaves(node) || isFailure(node));
}
