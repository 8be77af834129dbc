import { bindingOf, parameterOf } from './bindings.js';
import {
  around,
  functionAround,
  type FunctionNode,
  isCall,
  isFunction,
  keyOf,
  type Node,
  parentOf,
  rootOf,
} from './tree.js';
import { stringOf, valueOf } from './values.js';

// Recognises the language's and Node's own functions, under whatever name a program has imported them.

/** Whether `node` is that global, and no variable of the program's with the same name. */
export function isGlobal(node: Node, ...names: string[]): boolean {
  const value = valueOf(node);
  if (value.type === 'MemberExpression')
    return names.includes(keyOf(value)) && isGlobal(value.object, 'globalThis', 'global');
  const binding = bindingOf(value);
  return binding !== undefined && binding.scope === undefined && names.includes(binding.name);
}

/** The property or export that `node` was taken from: `once` for `a.once`, and for `wait` after `{ once: wait } = a`. */
function propertyOf(node: Node): string {
  const value = valueOf(node);
  const origin = parentOf(bindingOf(value)?.declarations[0]);
  if (origin?.type !== 'ImportSpecifier') return keyOf(origin ?? value);
  return origin.imported.type === 'Identifier' ? origin.imported.name : String(origin.imported.value);
}

/** Whether `node` calls a method, or an export, with one of these names. */
export function callsMethod(node: Node | undefined, ...names: string[]): boolean {
  return isCall(node) && names.includes(propertyOf(node.callee));
}

/** The module that `node` is, or is taken from, without `node:`. A bundler's `interop(require('a')).default` counts. */
export function moduleOf(node: Node, depth = 0): string | undefined {
  const value = valueOf(node);
  if (depth > 8) return undefined;
  if (value.type === 'MemberExpression') return moduleOf(value.object, depth + 1);
  if (value.type === 'AwaitExpression') return moduleOf(value.argument, depth + 1);
  if (value.type === 'ImportExpression') return stringOf(value.source)?.replace(/^node:/, '');
  if (isCall(value) && value.callee.type === 'Identifier' && value.arguments[0] !== undefined)
    return stringOf(value.arguments[0])?.replace(/^node:/, '') ?? moduleOf(value.arguments[0], depth + 1);
  const declared = bindingOf(value)?.declarations[0];
  const origin =
    declared && around(declared).find((outer) => isFunction(outer) || 'init' in outer || 'source' in outer);
  if (origin?.type === 'ImportDeclaration') return stringOf(origin.source)?.replace(/^node:/, '');
  return origin?.type === 'VariableDeclarator' && origin.init ? moduleOf(origin.init, depth + 1) : undefined;
}

/** Whether `node` calls one of these functions of a global object or of the module with its name, as `process.exit()` does. */
export function callsStatic(node: Node | undefined, owner: string, ...names: string[]): boolean {
  if (!isCall(node) || !callsMethod(node, ...names)) return false;
  const callee = valueOf(node.callee);
  return (callee.type === 'MemberExpression' && isGlobal(callee.object, owner)) || moduleOf(callee) === owner;
}

/** A promise library's `race` counts too. */
export function isRace(node: Node | undefined): boolean {
  return callsMethod(node, 'race') || callsStatic(node, 'Promise', 'any');
}

/** Whether `fn` is the function in `new Promise(fn)`. A promise library may stand in for the global. */
export function isExecutor(fn: Node | undefined): boolean {
  const made = parentOf(fn);
  if (!isFunction(fn) || made?.type !== 'NewExpression' || made.arguments.length !== 1) return false;
  return (
    isGlobal(made.callee, 'Promise') || propertyOf(made.callee) === 'Promise' || moduleOf(made.callee) === 'bluebird'
  );
}

/** The executor whose `resolve` or `reject` the node is. */
export function executorOf(node: Node, settler: 'resolve' | 'reject'): FunctionNode | undefined {
  const parameter = parameterOf(node);
  return parameter?.index === (settler === 'resolve' ? 0 : 1) && isExecutor(parameter.fn) ? parameter.fn : undefined;
}

/** Whether `node` makes one of the language's errors, or one of a class that is seen to extend them. */
export function makesError(node: Node | undefined): boolean {
  if (node?.type !== 'NewExpression' && !isCall(node)) return false;
  const made = valueOf(node.callee);
  const base = 'superClass' in made && made.superClass ? made.superClass : made;
  return isGlobal(base, 'Error', 'TypeError', 'RangeError', 'SyntaxError', 'AggregateError', 'DOMException');
}

/** The function around `node`, or the script. A function that is given to a constructor, as an executor is, does not count. */
export function bodyAround(node: Node): Node {
  const fn = functionAround(node);
  if (fn === undefined) return rootOf(node);
  return parentOf(fn)?.type === 'NewExpression' ? bodyAround(fn) : fn;
}
