import { referencesOf } from '../code/bindings.js';
import { callsMethod } from '../code/platform.js';
import { around, callGiven, type FunctionNode, isFunction, type Node, parentOf } from '../code/tree.js';
import { isDiscarded, usesOf } from '../code/values.js';
import { asListenCall } from './listen-call.js';

/** A call that adds a listener, or `undefined` for any other way to run code, such as a timer or a check of the state. */
export type Trigger = Node | undefined;

function triggersOf(use: Node, executor: FunctionNode, seen: Set<Node>): Trigger[] {
  if (callsMethod(callGiven(use), 'off', 'removeListener') || isDiscarded(use)) return [];
  for (const node of [use, ...around(use)]) {
    if (node === executor) break;
    const parent = parentOf(node);
    if (asListenCall(parent)?.listener === node) return [parent];
    // A function that is kept in a variable runs by whatever uses that variable.
    const uses = isFunction(node) ? usesOf(node, seen) : [node];
    if (uses[0] !== node) return uses.flatMap((next) => triggersOf(next, executor, seen));
    seen.delete(node);
  }
  return [undefined];
}

/** What leads to a call of the executor's `resolve`, and what to a call of its `reject`. */
export function settlersOf(executor: FunctionNode): [resolvers: Trigger[], rejecters: Trigger[]] {
  const [resolvers = [], rejecters = []] = executor.params.map((parameter) => {
    const seen = new Set<Node>();
    return referencesOf(parameter).flatMap((use) => triggersOf(use, executor, seen));
  });
  return [resolvers, rejecters];
}
