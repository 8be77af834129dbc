import { isTarget } from '../code/bindings.js';
import { callsMethod } from '../code/platform.js';
import { type Answer, contains, isCall, keyOf, nodesIn } from '../code/tree.js';
import { readFunction, readText } from '../live-function.js';

/** Whether the function with this text sets a field, and calls nothing but `emit`. Any other call may answer somebody who waits. */
export function onlySetsFields(text: string): Answer {
  const node = readText(text);
  if (node === undefined) return undefined;
  const nodes = nodesIn(node.body);
  const setsField = nodes.some((inner) => inner.type === 'MemberExpression' && isTarget(inner));
  return setsField && nodes.filter(isCall).every((call) => callsMethod(call, 'emit'));
}

/** Whether the listener emits an event, as a wrapper of a stream does for all events, wanted or not. */
export function passesEventsOn(listener: { name: string }): Answer {
  // The language names `emitter.emit.bind(emitter, 'data')` after the method.
  if (listener.name.replaceAll('bound ', '') === 'emit' && listener.name !== 'emit') return true;
  const fn = readFunction(listener);
  return fn && contains(fn, (node) => keyOf(node) === 'emit');
}
