import type { Debugger, Runtime, Session } from 'node:inspector';
import type { Frame } from '../finding.js';
import { builtin, fsIsMocked } from '../builtins.js';
import { scriptPath } from './stack.js';

// What only V8 knows about loaded code. An in-process inspector session answers synchronously, even during exit.

const PROBE = 'iosan.probe';

const pathsById = new Map<string, string>();
const sourceMapUrls = new Map<string, string | undefined>();
const functionFrames = new WeakMap<object, Frame | undefined>();

function withSession<T>(work: (session: Session) => T): T | undefined {
  let session: Session | undefined;
  try {
    session = new (builtin('node:inspector').Session)();
    session.connect();
    return work(session);
  } catch {
    // No inspector in this build, or the permission model forbids it. Blame falls back on stacks.
    return undefined;
  } finally {
    session?.disconnect();
  }
}

function ask<Answer>(session: Session, method: string, params?: object): Answer | undefined {
  let answer: Answer | undefined;
  session.post(method, params, (error, result) => {
    if (error === null) answer = result as Answer;
  });
  return answer;
}

function listScripts(session: Session): void {
  session.on('Debugger.scriptParsed', ({ params }) => {
    const path = scriptPath(params.url);
    pathsById.set(params.scriptId, path);
    sourceMapUrls.set(path, params.sourceMapURL || undefined);
  });
  ask(session, 'Debugger.enable');
  ask(session, 'Debugger.disable');
}

/** The `sourceMappingURL` of a script as it was run, which a transpiler may have made in memory. */
export function sourceMapUrlOf(path: string): string | undefined {
  if (!sourceMapUrls.has(path)) withSession(listScripts);
  if (!sourceMapUrls.has(path)) sourceMapUrls.set(path, undefined);
  return sourceMapUrls.get(path);
}

/** The text of a script as it was run, for when a mocked `fs` hides its file. */
export function scriptText(path: string): string | undefined {
  // Each call makes V8 list every script, which is too slow to do for all code that simply has no file.
  if (!fsIsMocked() || sourceMapUrlOf(path) !== undefined) return undefined;
  const scriptId = [...pathsById].findLast(([, known]) => known === path)?.[0];
  if (scriptId === undefined) return undefined;
  return withSession((session) => {
    ask(session, 'Debugger.enable');
    return ask<Debugger.GetScriptSourceReturnType>(session, 'Debugger.getScriptSource', { scriptId })?.scriptSource;
  });
}

function locationOf(session: Session, objectId: string | undefined): Debugger.Location | undefined {
  const { internalProperties = [] } =
    ask<Runtime.GetPropertiesReturnType>(session, 'Runtime.getProperties', { objectId, ownProperties: true }) ?? {};
  const internal = (name: string): Runtime.RemoteObject | undefined =>
    internalProperties.find((property) => property.name === name)?.value;
  const target = internal('[[TargetFunction]]') ?? internal('[[Target]]');
  if (target !== undefined) return locationOf(session, target.objectId);
  return internal('[[FunctionLocation]]')?.value as Debugger.Location | undefined;
}

/** The value of a variable in the innermost scope that a function closes over. */
function closedOver(session: Session, fnId: string | undefined, variable: string): Runtime.RemoteObject | undefined {
  const propertyOf = (objectId: string | undefined, wanted: string): Runtime.RemoteObject | undefined => {
    const found = ask<Runtime.GetPropertiesReturnType>(session, 'Runtime.getProperties', {
      objectId,
      ownProperties: true,
    });
    return [...(found?.result ?? []), ...(found?.internalProperties ?? [])].find(({ name }) => name === wanted)?.value;
  };
  return propertyOf(propertyOf(propertyOf(fnId, '[[Scopes]]')?.objectId, '0')?.objectId, variable);
}

function findFunction(session: Session, fn: object, variable?: string): Frame | undefined {
  Object.defineProperty(globalThis, Symbol.for(PROBE), { value: fn, configurable: true });
  const found = ask<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', {
    expression: `globalThis[Symbol.for('${PROBE}')]`,
  });
  Reflect.deleteProperty(globalThis, Symbol.for(PROBE));
  const objectId = (variable ? closedOver(session, found?.result.objectId, variable) : found?.result)?.objectId;
  const location = locationOf(session, objectId);
  if (location === undefined) return undefined;
  if (!pathsById.has(location.scriptId)) listScripts(session);
  const name: unknown = ask<Runtime.CallFunctionOnReturnType>(session, 'Runtime.callFunctionOn', {
    objectId,
    functionDeclaration: 'function () { return this.name; }',
  })?.result.value;
  return {
    function: typeof name === 'string' && name !== '' ? name : '<anonymous>',
    file: pathsById.get(location.scriptId) ?? '',
    line: location.lineNumber + 1,
    column: (location.columnNumber ?? 0) + 1,
  };
}

/** Where a function is written, for when it is at fault but on no stack. Bound functions give their target. */
export function functionFrame(fn: object): Frame | undefined {
  if (!functionFrames.has(fn)) {
    functionFrames.set(
      fn,
      withSession((session) => findFunction(session, fn)),
    );
  }
  return functionFrames.get(fn);
}

/** Where the function is written that `wrapper` closes over as `variable`. */
export function wrappedFunctionFrame(wrapper: object, variable: string): Frame | undefined {
  return withSession((session) => findFunction(session, wrapper, variable));
}
