import { childrenOf } from '../../../report/blame/syntax.js';
import { around, type FunctionNode, isFunction, type Node, type NodeOf, nodesIn, parentOf, rootOf } from './tree.js';

type Identifier = NodeOf<'Identifier'>;

/** A variable. Names serve only to find it: two identifiers mean the same thing if they have the same binding. */
export interface Binding {
  readonly name: string;
  /** The node that declares it. There is none for a global, or for what a function that is read alone closes over. */
  readonly scope: Node | undefined;
  readonly declarations: Identifier[];
  references?: Identifier[];
}

/** For each tree, the variables of each scope that has been asked about. */
const tables = new WeakMap<Node, Map<Node | undefined, Map<string, Binding>>>();

const BLOCKS = new Set('Program BlockStatement StaticBlock ForStatement ForInStatement ForOfStatement'.split(' '));

function namesIn(pattern: Node | null | undefined): Identifier[] {
  if (pattern == null) return [];
  if (pattern.type === 'Identifier') return [pattern];
  if (pattern.type === 'Property') return namesIn(pattern.value);
  if (pattern.type === 'AssignmentPattern') return namesIn(pattern.left);
  return childrenOf(pattern).flatMap(([, child]) => namesIn(child));
}

/** The variables of `var` declarations, which belong to the whole function. */
function hoistedIn(node: Node): Identifier[] {
  if (node.type === 'VariableDeclaration')
    return node.kind === 'var' ? node.declarations.flatMap(({ id }) => namesIn(id)) : [];
  return isFunction(node) || node.type.endsWith('Expression')
    ? []
    : childrenOf(node).flatMap(([, child]) => hoistedIn(child));
}

/** What a statement declares in the block that holds it. */
function declaredBy(node: Node): Identifier[] {
  switch (node.type) {
    case 'VariableDeclaration':
      return node.kind === 'var' ? [] : node.declarations.flatMap(({ id }) => namesIn(id));
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
      return namesIn(node.id);
    case 'ImportDeclaration':
      return node.specifiers.map(({ local }) => local);
    case 'ExportNamedDeclaration':
    case 'ExportDefaultDeclaration':
      return node.declaration ? declaredBy(node.declaration) : [];
    default:
      return [];
  }
}

function declaredIn(scope: Node): Identifier[] {
  const ownName = scope.type === 'FunctionExpression' || scope.type === 'ClassExpression' ? namesIn(scope.id) : [];
  if (isFunction(scope)) return [...scope.params.flatMap(namesIn), ...hoistedIn(scope.body), ...ownName];
  if (scope.type === 'CatchClause') return namesIn(scope.param);
  if (scope.type === 'SwitchStatement') return scope.cases.flatMap(({ consequent }) => consequent.flatMap(declaredBy));
  if (!BLOCKS.has(scope.type)) return ownName;
  const hoisted = scope.type === 'Program' ? hoistedIn(scope) : [];
  return [...childrenOf(scope).flatMap(([, child]) => declaredBy(child)), ...hoisted];
}

function variablesOf(root: Node, scope: Node | undefined): Map<string, Binding> {
  let table = tables.get(root);
  if (table === undefined) tables.set(root, (table = new Map()));
  let variables = table.get(scope);
  if (variables !== undefined) return variables;
  table.set(scope, (variables = new Map()));
  for (const id of scope === undefined ? [] : declaredIn(scope)) {
    if (!variables.has(id.name)) variables.set(id.name, { name: id.name, scope, declarations: [] });
    variables.get(id.name)?.declarations.push(id);
  }
  return variables;
}

/** Call it once a tree has been changed. */
export function forgetBindings(root: Node): void {
  tables.delete(root);
}

/** Whether the node is an identifier that stands for a variable, and not for a property or a label. */
export function isVariable(node: Node | undefined): node is Identifier {
  const parent = parentOf(node);
  if (node?.type !== 'Identifier' || parent === undefined || 'label' in parent || parent.type === 'MetaProperty')
    return false;
  if (parent.type === 'ImportSpecifier' || parent.type === 'ExportSpecifier') return parent.local === node;
  if (!('computed' in parent) || parent.computed) return true;
  return (parent.type === 'MemberExpression' ? parent.property : parent.key) !== node;
}

export function bindingOf(node: Identifier): Binding;
export function bindingOf(node: Node | undefined): Binding | undefined;
export function bindingOf(node: Node | undefined): Binding | undefined {
  if (!isVariable(node)) return undefined;
  const { name } = node;
  const scopes = around(node);
  const root = scopes.at(-1) as Node;
  // The name of a declared function belongs to the block around it.
  if (scopes[0]?.type === 'FunctionDeclaration' && scopes[0].id === node) scopes.shift();
  for (const scope of scopes) {
    const binding = variablesOf(root, scope).get(name);
    if (binding !== undefined) return binding;
  }
  const free = variablesOf(root, undefined);
  if (!free.has(name)) free.set(name, { name, scope: undefined, declarations: [] });
  return free.get(name);
}

/** Whether `node` is given a value: by an assignment, an update or a pattern. */
export function isTarget(node: Node): boolean {
  const parent = parentOf(node);
  if (parent === undefined) return false;
  if (parent.type === 'Property') return parent.value === node && parentOf(parent)?.type === 'ObjectPattern';
  if (parent.type === 'BinaryExpression' || parent.type === 'LogicalExpression') return false;
  if ('left' in parent) return parent.left === node;
  return parent.type === 'UpdateExpression' || parent.type === 'ArrayPattern' || parent.type === 'RestElement';
}

/** Whether the value of `node` is taken. That of `n` in `n += 1` is. */
export function isRead(node: Node): boolean {
  const parent = parentOf(node);
  return !isTarget(node) || (parent !== undefined && 'operator' in parent && parent.operator !== '=');
}

/** Each mention of the variable that `node` names, apart from its declarations. */
export function referencesOf(node: Node | undefined): Identifier[] {
  const binding = bindingOf(node);
  if (binding === undefined) return [];
  return (binding.references ??= nodesIn(binding.scope ?? rootOf(node as Node)).filter(
    (other): other is Identifier =>
      other.type === 'Identifier' &&
      other.name === binding.name &&
      !binding.declarations.includes(other) &&
      bindingOf(other) === binding,
  ));
}

/** Each place that reads the variable, or `undefined` if code that is not in sight may read it too. */
export function readsOf(node: Node | undefined): Identifier[] | undefined {
  const { scope, declarations = [] } = bindingOf(node) ?? {};
  const isExported = (id: Node): boolean =>
    around(id)
      .slice(0, 3)
      .some(({ type }) => type === 'ExportNamedDeclaration') && scope?.type === 'Program';
  if (scope === undefined || declarations.some(isExported) || mentions(scope, 'eval')) return undefined;
  return referencesOf(node).filter(isRead);
}

const mentioned = { eval: new WeakMap<Node, boolean>(), arguments: new WeakMap<Node, boolean>() };

/** With these two words of the language, code reaches variables without naming them. */
export function mentions(scope: Node, word: 'eval' | 'arguments'): boolean {
  const known = mentioned[word];
  if (!known.has(scope))
    known.set(
      scope,
      nodesIn(scope).some((node) => isVariable(node) && node.name === word),
    );
  return known.get(scope) === true;
}

/** The function of which `node` names a whole parameter, and that parameter's place. */
export function parameterOf(node: Node | undefined): { fn: FunctionNode; index: number } | undefined {
  const { scope: fn, declarations: [declared] = [] } = bindingOf(node) ?? {};
  if (!isFunction(fn)) return undefined;
  const index = fn.params.findIndex(
    (one) => one === declared || (one.type === 'AssignmentPattern' && one.left === declared),
  );
  return index === -1 ? undefined : { fn, index };
}
