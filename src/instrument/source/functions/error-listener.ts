import { parameterOf } from '../code/bindings.js';
import { callsMethod, isGlobal } from '../code/platform.js';
import {
  type Answer,
  callGiven,
  contains,
  type FunctionNode,
  isInside,
  keyOf,
  type Node,
  parentOf,
  rootOf,
} from '../code/tree.js';
import { functionOf, stringOf, usesOfArgument } from '../code/values.js';
import { type LiveFunction, readInScript } from '../live-function.js';

const MAX_HELPERS = 2;

/** Whether the script puts a function's argument into the field that `callee` names, as in `this.done = callback`. */
function isStoredCallback(callee: Node): boolean {
  const stores = (node: Node): boolean => {
    const [field, value] =
      node.type === 'AssignmentExpression'
        ? [node.left, node.right]
        : node.type === 'Property'
          ? [node, node.value]
          : [];
    return keyOf(field) === keyOf(callee) && parameterOf(value) !== undefined;
  };
  return keyOf(callee) !== '' && contains(rootOf(callee), stores);
}

function handsOver(use: Node, fn: FunctionNode, helpers: number): Answer {
  const call = callGiven(use);
  // An error that is only looked at, stored or thrown answers nobody. One that is put into an object may go anywhere.
  if (call === undefined) return parentOf(use)?.type === 'Property' ? undefined : false;
  const { callee, arguments: given } = call;
  if (callsMethod(call, 'reject') || (callsMethod(call, 'emit') && stringOf(given[0]) === 'error')) return true;
  // A function that the code around the listener was given is a callback, or a promise's `reject`.
  const owner = parameterOf(callee)?.fn;
  if (owner !== undefined && owner !== fn && isInside(fn, owner)) return true;
  if (isStoredCallback(callee)) return true;
  const isLogged = callee.type === 'MemberExpression' && isGlobal(callee.object, 'console');
  if (isLogged || isGlobal(callee, 'String') || callsMethod(call, 'push', 'destroy')) return false;
  const helper = helpers < MAX_HELPERS ? functionOf(callee) : undefined;
  return (
    helper &&
    handsArgumentOver(
      helper,
      given.findIndex((one) => one === use),
      helpers + 1,
    )
  );
}

function handsArgumentOver(fn: FunctionNode, index: number, helpers: number): Answer {
  const answers = usesOfArgument(fn, index)?.map((use) => handsOver(use, fn, helpers)) ?? [undefined];
  return answers.includes(true) || (answers.includes(undefined) ? undefined : false);
}

/** Whether an 'error' listener gives the error to somebody who waits: it rejects a promise, calls back, or emits it again. */
export function handsErrorOver(listener: LiveFunction): Answer {
  const fn = readInScript(listener);
  return fn && handsArgumentOver(fn, 0, 0);
}
