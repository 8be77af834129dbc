import type { Debugger, Runtime, Session } from 'node:inspector';
import type { Frame } from '../finding.js';
import { scriptOfFunction } from './function-file.js';
import { ask, withSession } from './inspector.js';
import { OFFSET, type ScriptFrame } from './stack.js';

const PROBE = 'iosan.probe';

const functionFrames = new WeakMap<object, Frame | undefined>();

type Properties = (name: string) => Runtime.RemoteObject | undefined;

/** An object's own and internal properties. No getter runs. */
function propertiesOf(session: Session, object: Runtime.RemoteObject | undefined): Properties {
  const found = ask<Runtime.GetPropertiesReturnType>(session, 'Runtime.getProperties', {
    objectId: object?.objectId,
    ownProperties: true,
  });
  const all = [...(found?.internalProperties ?? []), ...(found?.result ?? [])];
  return (wanted) => all.find(({ name }) => name === wanted)?.value;
}

function frameOf(session: Session, fn: Runtime.RemoteObject | undefined, outerName?: unknown): ScriptFrame | undefined {
  const property = propertiesOf(session, fn);
  const name: unknown = outerName ?? property('name')?.value;
  const target = property('[[TargetFunction]]') ?? property('[[Target]]');
  if (target !== undefined) return frameOf(session, target, name);
  const location = property('[[FunctionLocation]]')?.value as Debugger.Location | undefined;
  if (location === undefined) return undefined;
  const place = { line: location.lineNumber + 1, column: (location.columnNumber ?? 0) + 1 };
  const { path, offset } = scriptOfFunction({ ...place, scriptId: location.scriptId, text: fn?.description ?? '' });
  return {
    function: typeof name === 'string' && name !== '' ? name : '<anonymous>',
    file: path,
    ...place,
    [OFFSET]: offset,
  };
}

/** The inspector can name only what a global leads to. */
function remoteObject(session: Session, value: object): Runtime.RemoteObject | undefined {
  Object.defineProperty(globalThis, PROBE, { value, configurable: true });
  const found = ask<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', { expression: `this['${PROBE}']` });
  Reflect.deleteProperty(globalThis, PROBE);
  return found?.result;
}

/** Where a function is written, for when it is at fault but on no stack. Bound functions give their target. */
export function functionFrame(fn: object): Frame | undefined {
  if (!functionFrames.has(fn)) {
    functionFrames.set(
      fn,
      withSession((session) => frameOf(session, remoteObject(session, fn))),
    );
  }
  return functionFrames.get(fn);
}

function closedOver(session: Session, property: Properties, variable: string): Runtime.RemoteObject | undefined {
  const scopes = propertiesOf(session, property('[[Scopes]]'));
  // The first scope is the innermost, and the last has the globals.
  for (let depth = 0; scopes(`${depth + 1}`) !== undefined; depth++) {
    const value = propertiesOf(session, scopes(`${depth}`))(variable);
    if (value !== undefined) return value;
  }
  return undefined;
}

/** The function that `wrapper` closes over as `variable`. With no variable, it is the one that `wrapper` is bound to. */
export function wrappedFunction(wrapper: object, variable?: string): object | undefined {
  const holder: { found?: object } = {};
  withSession((session) => {
    const property = propertiesOf(session, remoteObject(session, wrapper));
    const inner = variable === undefined ? property('[[TargetFunction]]') : closedOver(session, property, variable);
    if (inner?.type !== 'function') return;
    ask(session, 'Runtime.callFunctionOn', {
      objectId: remoteObject(session, holder)?.objectId,
      functionDeclaration: 'function (found) { this.found = found; }',
      arguments: [{ objectId: inner.objectId }],
    });
  });
  return holder.found;
}

/** Where the function is written that `wrapper` closes over as `variable`. */
export function wrappedFunctionFrame(wrapper: object, variable: string): Frame | undefined {
  const inner = wrappedFunction(wrapper, variable);
  return inner && functionFrame(inner);
}
