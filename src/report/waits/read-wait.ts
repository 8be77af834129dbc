import type { AnyNode } from 'acorn';
import { type FunctionNode, isFunction, nameOf, type SyntaxTree } from '../count-use/syntax-tree.js';
import type { Frame } from '../finding.js';
import type { Call } from './call-at.js';
import { asListenCall, checksState, type ListenCall, nodesIn, scopeOf } from './listen-call.js';
import { settlersOf } from './settlers.js';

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

/** With such a listener a test says that the event must not come. */
const ONLY_FAILS =
  /^(?:(?:function\s*\w*\s*\(\w*\)|\(?\w*\)?\s*=>)\s*\{?\s*)?(?:throw\b|(?:\w+\.)*(?:fail|mustNotCall|unreachable)\b|\w+\(new \w*Error\b)/;

const RACE = /^(?:race|any)$|timeout/i;

function isRaced({ tree, node, frame }: Call): boolean {
  // After a function's first `await`, the race that it was started in is no longer on the stack.
  const name = /^\w+$/.exec(frame.function)?.[0];
  if (name !== undefined && new RegExp(`\\.(?:race|any)\\(\\s*\\[[^\\]]*\\b${name}\\(`).test(tree.text)) return true;
  for (const outer of tree.around(node)) {
    if (isFunction(outer)) return false;
    if (outer.type === 'CallExpression' && RACE.test(nameOf(outer.callee))) return true;
  }
  return false;
}

/** The function's promise seems to reach a race, by way of a variable or as that of a method. Names can mislead. */
function mayBeRaced({ tree: { text }, frame }: Call): boolean {
  const name = /(?:^|\.)(\w+)$/.exec(frame.function)?.[1];
  if (name === undefined) return false;
  const kept = [...text.matchAll(new RegExp(`\\b(\\w+)\\s*=\\s*(?:\\w+\\.)*${name}\\(`, 'g'))].map(
    ([, variable]) => variable,
  );
  return new RegExp(`\\.(?:race|any)\\(\\s*\\[[^\\]]*\\b(?:${[name, ...kept].join('|')})\\b`).test(text);
}

/** The expression that waits for `node` and for nothing in its place: `node.then()`, or `Promise.all([node])`. */
function dependentOf(tree: SyntaxTree, node: AnyNode): AnyNode | undefined {
  const parent = tree.parentOf(node);
  const call = parent && tree.parentOf(parent);
  if (call?.type !== 'CallExpression') return undefined;
  if (parent?.type === 'ArrayExpression') return nameOf(call.callee) === 'all' ? call : undefined;
  return call.callee === parent && /^(?:then|catch|finally)$/.test(nameOf(parent)) ? call : undefined;
}

/** Follows a promise through the functions that return it. Gives nothing if it may be in a race. */
function useOf(tree: SyntaxTree, promise: AnyNode, callers: readonly Call[]): Wait['kind'] | undefined {
  const dependent = dependentOf(tree, promise);
  if (dependent !== undefined) return useOf(tree, dependent, callers);
  const parent = tree.parentOf(promise);
  if (parent?.type === 'AwaitExpression') return 'awaited';
  if (parent?.type === 'ReturnStatement' || parent?.type === 'ArrowFunctionExpression') {
    const [caller, ...rest] = callers;
    // With Node or a test runner in between, the next frame is not the one that gets the promise.
    const isDirect = caller?.node.type === 'CallExpression' && !caller.node.arguments.some(isFunction);
    return isDirect ? useOf(caller.tree, caller.node, rest) : 'returned';
  }
  const { start, end } = scopeOf(tree, promise);
  return /\.(?:race|any)\(/.test(tree.text.slice(start, end)) ? undefined : 'kept';
}

/** A stream's own `on`, which hands its arguments to the real one. */
function forwards({ tree, node }: Call): boolean {
  if (node.type === 'CallExpression' && /^(?:call|apply)$/.test(nameOf(node.callee))) return true;
  const { event, listener } = asListenCall(tree, node) ?? {};
  const around = tree.functionAround(node);
  if (event !== undefined || listener?.type !== 'Identifier' || around !== scopeOf(tree, node)) return false;
  return around.params.some((parameter) => nameOf(parameter) === listener.name);
}

function executorsAround({ tree, node }: Call): FunctionNode[] {
  return [...tree.around(node)].filter(isFunction).filter((outer) => {
    const parent = tree.parentOf(outer);
    return parent?.type === 'NewExpression' && nameOf(parent.callee).endsWith('Promise');
  });
}

function callbackWait({ tree, node, frame }: Call, own: ListenCall): Wait | undefined {
  // A wrapper repeats all events of a stream, whether or not anybody wants them.
  const listener = tree.text.slice(own.listener?.start, own.listener?.end);
  if (/\.emit\b/.test(listener) || ONLY_FAILS.test(listener) || checksState(tree, node)) return undefined;
  const others = [...nodesIn(scopeOf(tree, node))].flatMap(
    (other) => (other !== node && asListenCall(tree, other)) || [],
  );
  const otherEvents = others.filter(({ emitter }) => emitter === own.emitter).map(({ event }) => event ?? '');
  return { frame, kind: 'callback', otherEvents: own.event === undefined ? [''] : otherEvents, mayReject: false };
}

function promiseWait(call: Call, own: ListenCall, executor: FunctionNode, callers: Call[]): Wait | undefined {
  const { tree, node, frame } = call;
  const [resolvers = [], rejecters = []] = executor.params.map((name) => settlersOf(tree, executor, nameOf(name)));
  // It only cleans up, or fails the promise if it comes first.
  if (!resolvers.includes(node)) return undefined;
  const eventOf = (settler: AnyNode | undefined): string | undefined => {
    const other = asListenCall(tree, settler);
    return other?.emitter === own.emitter ? other.event : undefined;
  };
  const [resolving, rejecting] = [resolvers, rejecters].map((all) => all.filter((one) => one !== node).map(eventOf));
  if (resolving?.includes(undefined)) return undefined;
  // A loop over the names of events is one call in the source.
  const inLoop =
    own.event === undefined && /\bfor\b|\.(?:forEach|map)\(/.test(tree.text.slice(executor.start, executor.end));
  const made = tree.parentOf(executor) as AnyNode;
  const madeAt = callers.findIndex((caller) => caller.node === made);
  const kind = isRaced({ ...call, node: made as Call['node'] })
    ? undefined
    : useOf(tree, made, madeAt === -1 ? [] : callers.slice(madeAt + 1));
  if (inLoop || kind === undefined) return undefined;
  const otherEvents = [resolving, rejecting].flat().filter((event) => event !== undefined);
  const earlierEvents = resolvers.filter((other) => other !== undefined && other.end < node.end).map(eventOf);
  return { frame, kind, otherEvents, earlierEvents, mayReject: rejecting?.includes(undefined) === true };
}

function waitOf(calls: readonly Call[]): Wait | undefined {
  const first = calls.findIndex((call) => !forwards(call));
  const [call, ...callers] = first === -1 ? [] : calls.slice(first);
  const own = call && asListenCall(call.tree, call.node);
  if (call === undefined || own === undefined || calls.some(isRaced)) return undefined;
  const { tree, node, frame } = call;
  if (own.listener === undefined) {
    const hasSignal = node.type === 'CallExpression' && node.arguments.length > 2;
    const kind = hasSignal ? undefined : useOf(tree, node, callers);
    return kind && { frame, kind, otherEvents: ['error'], mayReject: false };
  }
  const [executor] = executorsAround(call);
  return executor === undefined ? callbackWait(call, own) : promiseWait(call, own, executor, callers);
}

/** What waits for the listener that `calls` added. Nothing, if it has a way out or a library added it for its own ends. */
export function readWait(calls: readonly Call[]): Wait | undefined {
  const wait = waitOf(calls);
  return wait?.kind === 'awaited' && calls.some(mayBeRaced) ? { ...wait, kind: 'returned' } : wait;
}
