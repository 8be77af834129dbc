import { FunctionRef } from '../../report/blame/function-ref.js';
import { isUserFrame } from '../../report/blame/origin.js';
import { functionFrame, wrappedFunction } from '../../report/blame/scripts.js';
import { builtin, textOf } from '../../report/builtins.js';
import { ownValue } from '../core/reflect/fields.js';
import { Script } from './code/script.js';
import { recentResults, scriptAt } from './code/scripts.js';
import { type FunctionNode, isFunction, nodesIn } from './code/tree.js';
import { wrappedVariableOf } from './forwarding.js';

/** A function of the running program, or what is remembered of one that may have been collected. */
export type LiveFunction = object | FunctionRef;

const MAX_WRAPPERS = 4;

const byText = recentResults<FunctionNode | undefined>(500);
const unwrapped = new WeakMap<object, object>();

/** A function's text, read alone. Nothing is known of the variables that it closes over. */
export function readText(text: string): FunctionNode | undefined {
  return byText(text, () => {
    if (text.endsWith('{ [native code] }')) return undefined;
    // A method is no expression.
    const script = Script.parse(`(${text})`) ?? Script.parse(`(class{${text}})`);
    return script && nodesIn(script.root).find(isFunction);
  });
}

/** The wrapper that `AsyncResource.bind()` makes is written inside that method, and closes over its parameter `fn`. */
function isAsyncScope(text: string): boolean {
  if (!text.includes('runInAsyncScope')) return false;
  const bind = ownValue(builtin('node:async_hooks').AsyncResource.prototype, 'bind');
  return typeof bind === 'function' && textOf(bind).includes(text);
}

function innerOf(fn: object): object | undefined {
  if (isAsyncScope(textOf(fn))) return wrappedFunction(fn, 'fn');
  const node = readText(textOf(fn));
  const variable = node && wrappedVariableOf(node);
  if (variable !== undefined) return wrappedFunction(fn, variable);
  // The language gives a bound function this name. Arguments that are bound too would shift the parameters.
  const target =
    node === undefined && String(ownValue(fn, 'name')).startsWith('bound ') ? wrappedFunction(fn) : undefined;
  return target && ownValue(target, 'length') === ownValue(fn, 'length') ? target : undefined;
}

/** The function that does the work, behind `bind()` and behind wrappers such as a tracer's. */
function unwrap(fn: object): object {
  let inner = unwrapped.get(fn);
  if (inner !== undefined) return inner;
  inner = fn;
  for (let depth = 0, next; depth < MAX_WRAPPERS && (next = innerOf(inner)) !== undefined; depth++) inner = next;
  unwrapped.set(fn, inner);
  return inner;
}

/** The same, or `undefined` if the function has been collected. */
export function liveOf(fn: LiveFunction): object | undefined {
  const live = fn instanceof FunctionRef ? fn.deref() : fn;
  return live && unwrap(live);
}

/** The function behind any wrappers, read alone. */
export function readFunction(fn: LiveFunction): FunctionNode | undefined {
  const live = liveOf(fn);
  return readText(live === undefined ? (fn as FunctionRef).text : textOf(live));
}

/**
 * The function in its script, where the variables around it can be followed. If the script cannot be had, it is read
 * alone. This asks the inspector, so call it only when a finding is likely.
 */
export function readInScript(fn: LiveFunction): FunctionNode | undefined {
  const alone = readFunction(fn);
  const live = liveOf(fn);
  const frame = alone && (live === undefined ? (fn as FunctionRef).frame() : functionFrame(live));
  return (frame && isUserFrame(frame) ? scriptAt(frame)?.functionAt(frame) : undefined) ?? alone;
}
