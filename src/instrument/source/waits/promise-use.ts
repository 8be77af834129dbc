import { callsMethod, callsStatic, isRace } from '../code/platform.js';
import {
  around,
  callGiven,
  callOf,
  contains,
  functionAround,
  type FunctionNode,
  isCall,
  isInside,
  keyOf,
  memberOf,
  type Node,
  nodesIn,
  parentOf,
  rootOf,
} from '../code/tree.js';
import { functionOf, isDiscarded, methodKeyOf, usesOf } from '../code/values.js';

/**
 * What becomes of a promise. It is `awaited` or `returned` at once, is `raced` against something else, is `passed` to
 * code that may race it, or is `kept` or dropped.
 */
export type PromiseUse = 'awaited' | 'returned' | 'raced' | 'passed' | 'kept';

const MAX_CALLERS = 4;

function statementOf(node: Node): Node | undefined {
  return around(node).find(({ type }) => type.endsWith('Statement') || type === 'VariableDeclaration');
}

/** `const a = wait(); await a;` is what a minifier turns into `await wait();`. */
function comesAtOnce(use: Node, promise: Node): boolean {
  if (isInside(promise, use)) return true;
  const [made, used] = [statementOf(promise), statementOf(use)];
  const block = parentOf(made);
  if (block?.type !== 'BlockStatement' && block?.type !== 'Program') return false;
  const isConditional = around(use).some(
    (outer) => isInside(outer, used) && ['LogicalExpression', 'ConditionalExpression'].includes(outer.type),
  );
  return !isConditional && block.body[block.body.findIndex((one) => one === made) + 1] === used;
}

function classify(use: Node, seen: Set<Node>): PromiseUse {
  const parent = parentOf(use);
  if (parent?.type === 'AwaitExpression') return 'awaited';
  if (parent?.type === 'ReturnStatement') return 'returned';
  if (parent?.type === 'ArrayExpression' || parent?.type === 'SpreadElement') return useOfPromise(parent, seen);
  const chained = callOf(memberOf(use));
  if (chained && callsMethod(chained, 'then', 'catch', 'finally')) return useOfPromise(chained, seen);
  const call = callGiven(use);
  if (call === undefined) return 'kept';
  if (callsStatic(call, 'Promise', 'all', 'allSettled', 'resolve')) return useOfPromise(call, seen);
  return isRace(call) || contains(functionOf(call.callee), isRace) ? 'raced' : 'passed';
}

/** Follows a promise through variables, `then()` and `Promise.all()`. */
export function useOfPromise(promise: Node, seen = new Set<Node>()): PromiseUse {
  const uses = usesOf(promise, seen);
  const kinds = uses.map((use) => classify(use, seen));
  if (kinds.includes('raced')) return 'raced';
  if (kinds.includes('passed')) return 'passed';
  return uses.length === 1 && comesAtOnce(uses[0] as Node, promise) ? (kinds[0] as PromiseUse) : 'kept';
}

function callsOf(fn: FunctionNode): Node[] {
  const indirect = (use: Node): Node | undefined =>
    ['call', 'apply'].includes(keyOf(memberOf(use))) ? memberOf(use) : use;
  return usesOf(fn).flatMap((use) => (isDiscarded(use) ? [] : (callOf(indirect(use)) ?? [])));
}

/**
 * Whether the script races the promise of the function around `node`. After a function's first `await`, the race that it
 * was started in is no longer on the stack. A method is matched only by its key, so for one the answer is at most unknown.
 */
export function isRacedByCaller(node: Node, depth = 0): boolean | undefined {
  const fn = functionAround(node);
  if (fn === undefined || depth >= MAX_CALLERS) return false;
  const answers = callsOf(fn).map((call) => {
    const use = useOfPromise(call);
    if (use === 'awaited' || use === 'returned') return isRacedByCaller(call, depth + 1);
    return use === 'passed' ? undefined : use === 'raced';
  });
  if (answers.includes(true)) return true;
  const key = methodKeyOf(fn);
  const racesMethod = (call: Node): boolean =>
    isCall(call) && keyOf(call.callee) === key && ['raced', 'passed'].includes(useOfPromise(call));
  return answers.includes(undefined) || (key !== '' && nodesIn(rootOf(fn)).some(racesMethod)) ? undefined : false;
}
