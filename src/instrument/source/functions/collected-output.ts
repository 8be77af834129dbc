import { callsMethod, callsStatic, isGlobal } from '../code/platform.js';
import { type Answer, contains, isCall, keyOf, type Node } from '../code/tree.js';
import { pathOf, withCallees } from '../code/values.js';
import { type LiveFunction, readFunction, readInScript } from '../live-function.js';
import { read, stateIn } from './coordination.js';

// What the listeners of a child process do with its output.

/** The target of `output += chunk`, `parts.push(chunk)` or `all = Buffer.concat([all, chunk])`. */
function addedTo(node: Node): Node | false {
  if (isCall(node))
    return callsMethod(node, 'push', 'append') && node.callee.type === 'MemberExpression' && node.callee.object;
  if (node.type !== 'AssignmentExpression') return false;
  const { left, operator, right } = node;
  if (operator === '+=') return !(right.type === 'Literal' && typeof right.value === 'number') && left;
  const joins = right.type === 'BinaryExpression' ? right.operator === '+' : callsMethod(right, 'concat');
  return joins && contains(right, (part) => pathOf(part) === pathOf(left)) && left;
}

/** The variables and fields that a 'data' listener adds to, itself or through a function that it calls. Give them to `readsAny`. */
export function collectedBy(listener: LiveFunction): string[] | undefined {
  const fn = readInScript(listener);
  return fn && stateIn(withCallees(fn), addedTo);
}

export function readsAny(listener: LiveFunction, collected: readonly string[]): Answer {
  const fn = readInScript(listener);
  return fn && stateIn([fn], read).some((state) => collected.includes(state));
}

function isFurtherWait(node: Node): boolean {
  if (node.type === 'Literal') return node.value === 'close' || node.value === 'end';
  if (isCall(node)) return callsMethod(node, 'finished', 'setTimeout') || isGlobal(node.callee, 'setTimeout');
  return keyOf(node) === 'readableEnded';
}

/** Whether an 'exit' listener goes on to wait for the end of a stream, or for a timer. */
export function waitsFurther(listener: LiveFunction): Answer {
  const fn = readInScript(listener);
  return fn && contains(fn, isFurtherWait);
}

export function endsProcess(listener: LiveFunction): Answer {
  if (listener === process.exit) return true;
  const fn = readFunction(listener);
  return fn && contains(fn, (node) => callsStatic(node, 'process', 'exit'));
}
