import { isRead, isVariable } from '../code/bindings.js';
import { callsMethod, callsStatic } from '../code/platform.js';
import {
  type Answer,
  callGiven,
  contains,
  type FunctionNode,
  isCall,
  isFunction,
  type Node,
  nodesIn,
  parentOf,
} from '../code/tree.js';
import { pathOf, sharedStateOf, usesOf, withCallees } from '../code/values.js';
import { type LiveFunction, readInScript } from '../live-function.js';

// Code that knows that an async listener may outlast its stream has the 'end' listener wait for the work, or leaves the
// last word to whichever of the two comes last. Either way the two functions share some state.

/** The shared variables and fields that `pick` finds, in a function and in those that it calls. */
export function stateIn(fns: readonly FunctionNode[], pick: (node: Node) => Node | false | undefined): string[] {
  return fns.flatMap((fn) =>
    nodesIn(fn.body).flatMap((node) => {
      const picked = pick(node);
      return (picked && sharedStateOf(picked, fn)) || [];
    }),
  );
}

export function read(node: Node): Node | false {
  return (isVariable(node) || node.type === 'MemberExpression') && isRead(node) && node;
}

function setTo(node: Node, value: boolean): Node | false {
  return (
    node.type === 'AssignmentExpression' && node.right.type === 'Literal' && node.right.value === value && node.left
  );
}

function countedDown(node: Node): Node | false {
  if (node.type === 'UpdateExpression') return node.operator === '--' && node.argument;
  return node.type === 'AssignmentExpression' && node.operator === '-=' ? node.left : setTo(node, false);
}

/** The promise in `await promise` and `promise.then()`. */
function waitedFor(node: Node): Node | false {
  if (node.type === 'AwaitExpression') return node.argument;
  return (
    isCall(node) &&
    callsMethod(node, 'then', 'finally') &&
    node.callee.type === 'MemberExpression' &&
    node.callee.object
  );
}

function receiverOf(node: Node | false): Node | false {
  return node && isCall(node) && node.callee.type === 'MemberExpression' && node.callee.object;
}

/** The object in `queue.add(() => work())`. */
function givenJob(node: Node): Node | false {
  return isCall(node) && node.arguments.some(isFunction) && receiverOf(node);
}

/** Whether `waiter`, a listener for the end, allows for the unfinished calls of `listener`. */
export function waitsForListener(waiter: LiveFunction, listener: LiveFunction): Answer {
  const ending = readInScript(waiter);
  const working = ending && readInScript(listener);
  if (ending === undefined || working === undefined) return undefined;
  const [end, work] = [withCallees(ending), withCallees(working)];
  if (end.some((fn) => contains(fn, (node) => callsStatic(node, 'Promise', 'all', 'allSettled')))) return true;
  const share = (atEnd: (node: Node) => Node | false, atWork: (node: Node) => Node | false): boolean => {
    const state = new Set(stateIn(work, atWork));
    return stateIn(end, atEnd).some((one) => state.has(one));
  };
  // A flag that the end sets, a count of running calls, a chain of promises, or a queue of jobs.
  return (
    share((node) => setTo(node, true), read) ||
    share(read, countedDown) ||
    share(waitedFor, (node) => (node.type === 'AssignmentExpression' ? node.left : read(node))) ||
    share((node) => receiverOf(waitedFor(node)), givenJob)
  );
}

function extendsChain(node: Node): boolean {
  if (node.type !== 'AssignmentExpression') return false;
  const earlier = isCall(node.right) && waitedFor(node.right);
  return earlier && pathOf(earlier) === pathOf(node.left);
}

function isListedAndAwaited(node: Node): boolean {
  const uses = isCall(node) || node.type === 'NewExpression' ? usesOf(node) : [];
  const isResult = (use: Node): boolean => ['AwaitExpression', 'ReturnStatement'].includes(parentOf(use)?.type ?? '');
  return uses.some(isResult) && uses.some((use) => callsMethod(callGiven(use), 'add', 'push'));
}

/** Whether `listener` puts its promise where code that awaits the end can find it: in a chain, a list or a set. */
export function keepsItsPromise(listener: LiveFunction): Answer {
  const fn = readInScript(listener);
  return fn && contains(fn, (node) => extendsChain(node) || isListedAndAwaited(node));
}
