import { packageAt } from '../../../report/blame/callers.js';
import type { Frame } from '../../../report/finding.js';
import type { Call, Calls } from '../call-site.js';
import { bodyAround, callsMethod, isExecutor, isRace, makesError } from '../code/platform.js';
import {
  around,
  contains,
  functionAround,
  type FunctionNode,
  isCall,
  isFunction,
  keyOf,
  type Node,
  nodesIn,
  parentOf,
} from '../code/tree.js';
import { valueOf } from '../code/values.js';
import { isForwardingCall } from '../forwarding.js';
import { asListenCall, checksState, type ListenCall } from './listen-call.js';
import { isRacedByCaller, useOfPromise } from './promise-use.js';
import { settlersOf, type Trigger } from './settlers.js';

// A listener that is left on a stream looks the same whether somebody still waits for it or has long gone on in another
// way. Only the code around it tells.

/** What hangs on a listener. */
export interface Wait {
  frame: Frame;
  /**
   * `awaited`: a promise that a function awaits at once. `returned`: one that is passed to unknown code. `kept`: one
   * that may be awaited later. `callback`: no promise.
   */
  kind: 'awaited' | 'returned' | 'kept' | 'callback';
  /** The other events of the same emitter that would end the wait. */
  otherEvents: string[];
  /** Those of them that would resolve the same promise, and were listened for first. */
  earlierEvents?: (string | undefined)[];
  /** Something else, such as a timer or another stream, can reject the promise. */
  mayReject: boolean;
}

function callsFrom(calls: Calls, depth: number): Call[] {
  const call = calls(depth);
  return call === undefined ? [] : [call, ...callsFrom(calls, depth + 1)];
}

/** Follows a promise through the functions that return it. Gives nothing if it is in a race. */
function kindOf(promise: Node, frame: Frame, callers: readonly Call[]): Wait['kind'] | undefined {
  const use = useOfPromise(promise);
  if (use === 'raced' || callers.some(({ node }) => useOfPromise(node) === 'raced')) return undefined;
  if (use === 'kept' || use === 'passed') return contains(bodyAround(promise), isRace) ? undefined : 'kept';
  const [caller, ...rest] = callers;
  // With Node or a test runner in between, the next frame is not the one that gets the promise.
  if (use === 'returned' && caller && isCall(caller.node) && !caller.node.arguments.some(isFunction))
    return kindOf(caller.node, caller.frame, rest);
  const isRaced = isRacedByCaller(promise);
  if (isRaced) return undefined;
  // A test runner passes each test's promise around too, but what it does is no way out for the program.
  const mayRace = ({ node, frame: at }: Call): boolean =>
    [undefined, packageAt(frame)].includes(packageAt(at)) && useOfPromise(node) === 'passed';
  return isRaced === undefined || callers.some(mayRace) ? 'returned' : use;
}

/** With such a listener a test says that the event must not come. */
function onlyFails(listener: Node): boolean {
  const first = isFunction(listener) && listener.body.type === 'BlockStatement' ? listener.body.body[0] : listener;
  if (first?.type === 'ThrowStatement') return true;
  const action =
    first?.type === 'ReturnStatement'
      ? first.argument
      : first?.type === 'ExpressionStatement'
        ? first.expression
        : first;
  if (action == null || !isCall(action)) return keyOf(action ?? undefined) === 'fail';
  return callsMethod(action, 'fail') || makesError(action.arguments[0]);
}

function callbackWait({ node, frame }: Call, own: ListenCall, listener: Node): Wait | undefined {
  // A wrapper repeats all events of a stream, whether or not anybody wants them.
  const repeats = contains(listener, (inner) => keyOf(inner) === 'emit');
  if (repeats || onlyFails(listener) || checksState(node)) return undefined;
  const others = nodesIn(bodyAround(node)).flatMap((other) => (other !== node && asListenCall(other)) || []);
  const otherEvents = others.filter(({ emitter }) => emitter === own.emitter).map(({ event }) => event ?? '');
  return { frame, kind: 'callback', otherEvents: own.event === undefined ? [''] : otherEvents, mayReject: false };
}

function isLoop(node: Node): boolean {
  return node.type.startsWith('For') || callsMethod(node, 'forEach', 'map');
}

function promiseWait(
  { node, frame }: Call,
  own: ListenCall,
  executor: FunctionNode,
  callers: Call[],
): Wait | undefined {
  const [resolvers, rejecters] = settlersOf(executor);
  // It only cleans up, or fails the promise if it comes first.
  if (!resolvers.includes(node)) return undefined;
  const eventOf = (trigger: Trigger): string | undefined => {
    const other = asListenCall(trigger);
    return other?.emitter === own.emitter ? other.event : undefined;
  };
  const [resolving = [], rejecting = []] = [resolvers, rejecters].map((all) =>
    all.filter((one) => one !== node).map(eventOf),
  );
  // A loop over the names of events is one call in the source.
  if (resolving.includes(undefined) || (own.event === undefined && contains(executor, isLoop))) return undefined;
  const made = parentOf(executor) as Node;
  const madeAt = callers.findIndex((caller) => caller.node === made);
  const kind = kindOf(made, frame, madeAt === -1 ? [] : callers.slice(madeAt + 1));
  const otherEvents = [...resolving, ...rejecting].filter((event) => event !== undefined);
  const earlierEvents = resolvers.filter((other) => other !== undefined && other.end < node.end).map(eventOf);
  return kind && { frame, kind, otherEvents, earlierEvents, mayReject: rejecting.includes(undefined) };
}

/** A stream's own `on`, which hands its arguments to the real one. */
function forwards({ node }: Call): boolean {
  if (!isCall(node)) return false;
  if (callsMethod(node, 'call', 'apply') || node.arguments.some(({ type }) => type === 'SpreadElement')) return true;
  return asListenCall(node)?.listener !== undefined && !isExecutor(functionAround(node)) && isForwardingCall(node);
}

/** What waits for the listener that `calls` added. Nothing, if it has a way out or a library added it for its own ends. */
export function readWait(calls: Calls, depth = 0): Wait | undefined {
  const call = calls(depth);
  if (call === undefined) return undefined;
  if (forwards(call)) return readWait(calls, depth + 1);
  const { node, frame } = call;
  const own = asListenCall(node);
  if (own === undefined) return undefined;
  if (own.listener === undefined) {
    const hasSignal = isCall(node) && node.arguments.length > 2;
    const kind = hasSignal ? undefined : kindOf(node, frame, callsFrom(calls, depth + 1));
    return kind && { frame, kind, otherEvents: ['error'], mayReject: false };
  }
  const executor = around(node).filter(isFunction).find(isExecutor);
  if (executor === undefined) return callbackWait(call, own, valueOf(own.listener));
  return promiseWait(call, own, executor, callsFrom(calls, depth + 1));
}
