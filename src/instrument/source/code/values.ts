import { bindingOf, isTarget, mentions, readsOf, referencesOf } from './bindings.js';
import {
  callOf,
  functionAround,
  type FunctionNode,
  isCall,
  isFunction,
  isInside,
  keyOf,
  type Node,
  nodesIn,
  parentOf,
  rootOf,
} from './tree.js';

// Where a value comes from and where it goes. A minifier inlines variables and joins statements, so questions ask
// here and do not look at a node's parent.

const MAX_ALIASES = 8;

/** What a declaration or an assignment gives to `target`. */
function givenTo(target: Node): Node | null | undefined {
  const parent = parentOf(target);
  if (parent?.type === 'VariableDeclarator') return parent.init ?? null;
  if (parent?.type === 'AssignmentExpression' && parent.operator === '=') return parent.right;
  return parent !== undefined && 'id' in parent && parent.id === target ? parent : undefined;
}

/** The expression, function or class that `node` stands for. It is `node`, unless that is a variable with one value. */
export function valueOf(node: Node, aliases = 0): Node {
  const binding = bindingOf(node);
  if (binding?.scope === undefined || aliases > MAX_ALIASES) return node;
  const targets = [...binding.declarations, ...referencesOf(node).filter(isTarget)];
  const [value, ...others] = targets.map(givenTo).filter((given) => given !== null);
  return value === undefined || others.length > 0 ? node : valueOf(value, aliases + 1);
}

export function stringOf(node: Node | undefined): string | undefined {
  const value = node && valueOf(node);
  return value?.type === 'Literal' && typeof value.value === 'string' ? value.value : undefined;
}

/** The outermost expression that may have the value of `node`, as `a ? node : b` and `(a, node)` do. */
function carrierOf(node: Node): Node {
  const parent = parentOf(node);
  const carries =
    parent?.type === 'LogicalExpression' ||
    (parent?.type === 'ConditionalExpression' && parent.test !== node) ||
    (parent?.type === 'SequenceExpression' && parent.expressions.at(-1) === node);
  return carries ? carrierOf(parent) : node;
}

export function isDiscarded(node: Node): boolean {
  const carrier = carrierOf(node);
  const parent = parentOf(carrier);
  if (parent?.type === 'UnaryExpression') return parent.operator === 'void';
  if (parent?.type === 'ForStatement') return parent.test !== carrier;
  return parent?.type === 'ExpressionStatement' || parent?.type === 'SequenceExpression';
}

/** The expressions in which the value of `node` is used, past the variables that hold it on the way. */
export function usesOf(node: Node, seen = new Set<Node>()): Node[] {
  if (seen.has(node)) return [];
  seen.add(node);
  const follow = (next: Node): Node[] => usesOf(next, seen);
  if (node.type === 'FunctionDeclaration')
    return referencesOf(node.id ?? undefined)
      .filter((one) => !isTarget(one))
      .flatMap(follow);
  const carrier = carrierOf(node);
  const parent = parentOf(carrier);
  if (parent?.type === 'VariableDeclarator') return readsOf(parent.id)?.flatMap(follow) ?? [carrier];
  if (parent?.type === 'AssignmentExpression' && parent.operator === '=') {
    const reads = readsOf(parent.left);
    return reads === undefined ? [carrier] : [...reads, ...(isDiscarded(parent) ? [] : [parent])].flatMap(follow);
  }
  // Babel makes a function inside another one that it calls at once.
  const maker = isFunction(node) && parent?.type === 'ReturnStatement' ? callOf(functionAround(parent)) : undefined;
  return maker === undefined ? [carrier] : follow(maker);
}

/** The uses of the argument at `index`, or `undefined` if the function takes it apart or may reach it in another way. */
export function usesOfArgument(fn: FunctionNode, index: number): Node[] | undefined {
  if (mentions(fn, 'arguments') || fn.params.slice(0, index).some(({ type }) => type === 'RestElement'))
    return undefined;
  const parameter = fn.params[index];
  if (parameter === undefined) return [];
  const seen = new Set<Node>();
  return readsOf(parameter.type === 'AssignmentPattern' ? parameter.left : parameter)?.flatMap((read) =>
    usesOf(read, seen),
  );
}

/** The property that holds a method: `key() {}`, `key: function () {}` or `a.key = function () {}`. */
export function methodKeyOf(fn: Node): string {
  const parent = parentOf(fn);
  return keyOf(
    parent?.type === 'AssignmentExpression' ? parent.left : parent?.type === 'MemberExpression' ? undefined : parent,
  );
}

/** The function that `callee` stands for. For `this.key` it is the script's only method with that key. */
export function functionOf(callee: Node): FunctionNode | undefined {
  const value = valueOf(callee);
  if (isFunction(value)) return value;
  if (value.type !== 'MemberExpression' || valueOf(value.object).type !== 'ThisExpression' || keyOf(value) === '')
    return undefined;
  const methods = nodesIn(rootOf(value))
    .filter(isFunction)
    .filter((fn) => methodKeyOf(fn) === keyOf(value));
  return methods.length === 1 ? methods[0] : undefined;
}

/** The function, and those in the same script that it calls itself. */
export function withCallees(fn: FunctionNode): FunctionNode[] {
  const callees = nodesIn(fn)
    .filter(isCall)
    .flatMap(({ callee }) => functionOf(callee) ?? []);
  return [fn, ...new Set(callees.filter((callee) => !isInside(callee, fn)))];
}

/** Equal for expressions in one script that name the same variable, or the same field of it. */
export function pathOf(node: Node): string {
  const binding = bindingOf(node);
  if (binding !== undefined) return `${binding.name}@${binding.scope?.start}`;
  if (node.type === 'ThisExpression' || node.type === 'Super') return 'this';
  if (node.type !== 'MemberExpression') return `@${node.start}`;
  return `${pathOf(node.object)}.${keyOf(node) || pathOf(node.property)}`;
}

/**
 * Names what `fn` may share with another function: a variable from outside, or a field of any object. An element counts
 * as its list. There is no name for a variable of the function's own.
 */
export function sharedStateOf(node: Node, fn: FunctionNode): string | undefined {
  if (node.type === 'MemberExpression') return node.computed ? sharedStateOf(node.object, fn) : `.${keyOf(node)}`;
  const binding = bindingOf(node);
  if (binding === undefined) return undefined;
  return binding.declarations.some((declared) => isInside(declared, fn)) ? undefined : pathOf(node);
}
