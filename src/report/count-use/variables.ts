import type { AnyNode, Identifier } from 'acorn';
import { childrenOf, isFunction, type SyntaxTree } from './syntax-tree.js';

function binds(pattern: AnyNode | null | undefined, name: string): boolean {
  if (!pattern) return false;
  if (pattern.type === 'Identifier') return pattern.name === name;
  if (pattern.type === 'Property') return binds(pattern.value, name);
  if (pattern.type === 'AssignmentPattern') return binds(pattern.left, name);
  return childrenOf(pattern).some((child) => binds(child, name));
}

function hoists(node: AnyNode, name: string): boolean {
  if (node.type === 'VariableDeclaration') {
    return node.kind === 'var' && node.declarations.some(({ id }) => binds(id, name));
  }
  return !isFunction(node) && childrenOf(node).some((child) => hoists(child, name));
}

/** An exported variable is declared by no scope here, since other modules can read it. */
function declares(scope: AnyNode, name: string): boolean {
  if (isFunction(scope)) return scope.params.some((param) => binds(param, name)) || hoists(scope.body, name);
  if (scope.type === 'CatchClause') return binds(scope.param, name);
  const statements = scope.type === 'SwitchStatement' ? scope.cases.flatMap(childrenOf) : childrenOf(scope);
  return statements.some(
    (node) =>
      node.type === 'VariableDeclaration' &&
      (node.kind !== 'var' || scope.type === 'Program') &&
      node.declarations.some(({ id }) => binds(id, name)),
  );
}

/** Whether the name gives a value here, and is no key, declaration or target. */
function isRead(tree: SyntaxTree, node: AnyNode): boolean {
  const parent = tree.parentOf(node) as AnyNode;
  if (isFunction(parent)) return parent.body === node;
  switch (parent.type) {
    case 'MemberExpression':
      return parent.object === node || parent.computed;
    case 'Property':
      if (parent.value !== node) return parent.computed;
      return tree.parentOf(parent)?.type !== 'ObjectPattern';
    case 'VariableDeclarator':
      return parent.init === node;
    case 'AssignmentPattern':
      return parent.right === node;
    case 'AssignmentExpression':
      return parent.right === node || parent.operator !== '=';
    default:
      return parent.type !== 'ArrayPattern' && parent.type !== 'RestElement';
  }
}

export function scopeOf(tree: SyntaxTree, variable: Identifier): AnyNode | undefined {
  return [...tree.around(variable)].find((node) => declares(node, variable.name));
}

/** Every place that reads a variable, or `undefined` if code that is not in sight may read it too. */
export function readsOf(tree: SyntaxTree, variable: Identifier): Identifier[] | undefined {
  const scope = scopeOf(tree, variable);
  if (scope === undefined) return undefined;
  const reads: Identifier[] = [];
  for (const pending = childrenOf(scope); pending.length > 0;) {
    const node = pending.pop() as AnyNode;
    if (node.type !== 'Identifier') for (const child of childrenOf(node)) pending.push(child);
    else if (node.name === 'eval') return undefined;
    else if (node.name === variable.name && isRead(tree, node) && scopeOf(tree, node) === scope) reads.push(node);
  }
  return reads;
}

/** Whether `node` or anything inside it is `wanted`. */
export function contains(node: AnyNode | null | undefined, wanted: (node: AnyNode) => boolean): boolean {
  return !!node && (wanted(node) || childrenOf(node).some((child) => contains(child, wanted)));
}
