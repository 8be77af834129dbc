import type { Frame } from '../../report/finding.js';
import { siteAt } from './call-site.js';
import { bindingOf, isVariable, parameterOf, referencesOf } from './code/bindings.js';
import { bodyAround, callsStatic, isGlobal } from './code/platform.js';
import {
  around,
  type Answer,
  type CallNode,
  contains,
  type FunctionNode,
  isCall,
  isFunction,
  isInside,
  keyOf,
  type Node,
  nodesIn,
} from './code/tree.js';
import { sharedStateOf, stringOf } from './code/values.js';

// A wrapper hands on what it was given. It has chosen nothing, so the line to fix and the code to read are elsewhere.

/** The function that a call runs and its arguments, also for `fn.call(this, a)`, `fn.apply(this, all)` and `Reflect.apply`. */
function partsOf(call: CallNode): { target: Node | undefined; given: Node[] } {
  const { callee, arguments: given } = call;
  if (callsStatic(call, 'Reflect', 'apply')) return { target: given[0], given: given.slice(2) };
  const isIndirect = callee.type === 'MemberExpression' && ['call', 'apply'].includes(keyOf(callee));
  return isIndirect ? { target: callee.object, given: given.slice(1) } : { target: callee, given };
}

/** Whether the call's arguments are the parameters of `fn` in their order, or the whole list of them. */
function passesArgumentsOf(call: CallNode, fn: FunctionNode): boolean {
  const { given } = partsOf(call);
  const isOwn = (argument: Node, index: number): boolean => {
    const [value, parameter] = [argument.type === 'SpreadElement' ? argument.argument : argument, fn.params[index]];
    if (isGlobal(value, 'arguments')) return true;
    if (parameter?.type === 'RestElement')
      return isVariable(value) && bindingOf(value) === bindingOf(parameter.argument);
    return parameterOf(value)?.fn === fn && parameterOf(value)?.index === index;
  };
  return given.length > 0 && given.every(isOwn);
}

/** Whether the call only hands on the arguments of a function around it. */
export function isForwardingCall(node: Node): boolean {
  return isCall(node) && around(node).some((fn) => isFunction(fn) && passesArgumentsOf(node, fn));
}

/** Whether the call in this frame only hands on the arguments of a function around it, as a class's own `emit` does. */
export function forwardsArguments(frame: Frame): Answer {
  const site = siteAt(frame);
  return site && isForwardingCall(site);
}

/** If `fn` does nothing with its arguments but hand them all to a function that it closes over, that function's variable. */
export function wrappedVariableOf(fn: FunctionNode): string | undefined {
  // A function that names its parameters was written for one purpose, and is itself the code to read.
  if (fn.params.some(({ type }) => type !== 'RestElement')) return undefined;
  const nodes = nodesIn(fn.body);
  const calls = nodes.filter(isCall).filter((call) => passesArgumentsOf(call, fn));
  const mentions = [
    ...fn.params.flatMap((parameter) => nodesIn(parameter).flatMap(referencesOf)),
    ...nodes.filter((node) => isVariable(node) && node.name === 'arguments'),
  ];
  const [target, ...others] = calls.map((call) => partsOf(call).target);
  if (!isVariable(target) || sharedStateOf(target, fn) === undefined) return undefined;
  const isOnlyUse = mentions.every((mention) => calls.some((call) => isInside(mention, call)));
  return isOnlyUse && others.every((other) => bindingOf(other) === bindingOf(target)) ? target.name : undefined;
}

/** Whether the code in this frame names an HTTP header and works out its value. A framework's `set(name, value)` does not. */
export function choosesHeader(frame: Frame, header: string): Answer {
  const site = siteAt(frame);
  if (site === undefined) return undefined;
  if (isCall(site) && parameterOf(site.arguments.at(-1)) !== undefined) return false;
  return contains(bodyAround(site), (node) => stringOf(node)?.toLowerCase() === header);
}
