import { roleOf } from '../../../report/libraries.js';
import { bindingOf, forgetBindings } from './bindings.js';
import { isGlobal, moduleOf } from './platform.js';
import {
  type CallNode,
  contains,
  functionAround,
  type FunctionNode,
  isCall,
  isFunction,
  link,
  type Node,
  nodesIn,
  parentOf,
  replaceChild,
  resultsOf,
} from './tree.js';
import { stringOf, valueOf } from './values.js';

// For an old target, a compiler turns an async function into a generator and a helper that drives it. That is undone
// here. A minifier renames the helpers, so they are known by their structure.

function helperOf({ callee }: CallNode): FunctionNode | undefined {
  const value = valueOf(callee);
  // TypeScript writes `this && this.helper || function () {}`.
  const helper = value.type === 'LogicalExpression' ? value.right : value;
  return isFunction(helper) ? helper : undefined;
}

/** Babel's helper returns a function that returns the promise. The helper for async generators returns no promise. */
function returnsPromise(fn: FunctionNode): boolean {
  return resultsOf(fn).some((result) => {
    if (isFunction(result)) return returnsPromise(result);
    return result.type === 'NewExpression' && contains(result.callee, (node) => isGlobal(node, 'Promise'));
  });
}

/** The generator in `helper(this, arguments, generator)` of esbuild, TypeScript's form with four arguments, or Babel's with one. */
function asyncBodyOf(call: CallNode): FunctionNode | undefined {
  const { callee, arguments: given } = call;
  const body = given.at(-1);
  if (!isFunction(body) || !body.generator || body.async) return undefined;
  const helper = helperOf(call);
  if (helper !== undefined) return returnsPromise(helper) ? body : undefined;
  if (given.length === 1) {
    const [scope, name, ...file] = moduleOf(callee)?.split('/') ?? [];
    const isRuntime = roleOf(`${scope}/${name}`) === 'wrapper';
    return isRuntime && ['asyncToGenerator', '_async_to_generator'].includes(file.at(-1) ?? '') ? body : undefined;
  }
  const list = given[1] as Node;
  const passesList =
    list.type === 'Literal' || list.type === 'ArrayExpression' || isGlobal(list, 'undefined', 'arguments');
  // With three arguments, a helper that is imported may be the one for async generators.
  const isOutOfSight = callee.type === 'Identifier' && bindingOf(callee).scope === undefined;
  return passesList && (given.length === 4 || (given.length === 3 && isOutOfSight)) ? body : undefined;
}

/** To keep a function's name, esbuild and so tsx write `helper(fn, 'name')`, which defines that property. */
function onlyNames(call: CallNode): boolean {
  const [named, name, ...more] = call.arguments;
  if (named === undefined || name?.type !== 'Literal' || more.length > 0 || call.callee.type !== 'Identifier')
    return false;
  const helper = isFunction(named) || parentOf(call)?.type === 'ExpressionStatement' ? helperOf(call) : undefined;
  return (
    helper !== undefined &&
    resultsOf(helper).some((result) => isCall(result) && stringOf(result.arguments[1]) === 'name')
  );
}

function restoreAsync(call: CallNode, body: FunctionNode): void {
  for (const node of nodesIn(body))
    if (node.type === 'YieldExpression' && node.argument && functionAround(node) === body)
      Object.assign(node, { type: 'AwaitExpression' });
  Object.assign(body, { async: true, generator: false });
  const [parent, outer] = [parentOf(call) as Node, functionAround(call)];
  if (call.arguments.length === 1) return replaceChild(parent, call, body);
  const isWholeBody =
    outer?.body.type === 'BlockStatement' && outer.body.body.length === 1 && outer.body.body[0] === parent;
  if (!isWholeBody || parent.type !== 'ReturnStatement') Object.assign(call, { callee: body, arguments: [] });
  // Parameters that have defaults or patterns are moved to the generator.
  else
    Object.assign(outer, { async: true, body: body.body, params: body.params.length > 0 ? body.params : outer.params });
}

/** A stretch of a script's text. */
export interface Range {
  start: number;
  end: number;
}

/** Changes the tree in place. It gives the stretches of text that the compiler has added, whose frames mean nothing. */
export function undoHelpers(root: Node): Range[] {
  const calls = nodesIn(root).filter(isCall);
  const naming = calls.filter(onlyNames);
  const bodies = calls.flatMap((call) => {
    const body = asyncBodyOf(call);
    return body === undefined ? [] : [{ call, body, helper: helperOf(call) }];
  });
  if (naming.length + bodies.length === 0) return [];
  // Babel's helper takes each step in a second function.
  const helpers = [...new Set(bodies.flatMap(({ helper }) => helper ?? []))];
  const steps = helpers.flatMap((helper) =>
    nodesIn(helper)
      .filter(isCall)
      .flatMap((call) => helperOf(call) ?? []),
  );
  const added = bodies.map(({ call, body }) => ({ start: call.start, end: body.start }));
  for (const { call, body } of bodies) restoreAsync(call, body);
  link(root);
  for (const call of naming) replaceChild(parentOf(call) as Node, call, call.arguments[0] as Node);
  link(root);
  forgetBindings(root);
  return [...helpers, ...steps, ...added];
}
