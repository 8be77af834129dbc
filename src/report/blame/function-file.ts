import { builtin, readTextIfThere, statSync } from '../builtins.js';
import { listedScript, refreshScripts } from './script-list.js';
import { fileText, ScriptText } from './script-text.js';
import { scriptPath, seenScripts } from './stack.js';

/** What V8 says of a function at once. It gives the script's id, but not its name. */
export interface FunctionPlace {
  scriptId: string;
  line: number;
  column: number;
  text: string;
}

interface Script {
  path: string;
  code: ScriptText | undefined;
}

const { basename, isAbsolute } = builtin('node:path');

/** Beyond these, searching costs as much as asking V8 for its list. */
const MAX_FILE_BYTES = 1024 * 1024;
const MAX_UNSEEN_FILES = 300;

const scripts = new Map<string, Script>();

function holds(source: string | undefined, { line, column, text }: FunctionPlace): boolean {
  if (source?.includes(text) !== true) return false;
  const offset = new ScriptText(source).offsetOf(line, column);
  const start = offset === undefined ? -1 : source.lastIndexOf(text, offset);
  return offset !== undefined && start >= 0 && offset < start + text.length;
}

function readIfSmall(path: string): string | undefined {
  try {
    return statSync(path).size <= MAX_FILE_BYTES ? readTextIfThere(path) : undefined;
  } catch {
    return undefined;
  }
}

function loadedFiles(): string[] {
  return Object.keys((Reflect.get(builtin('node:module'), '_cache') as object | undefined) ?? {});
}

function amongFiles(paths: readonly string[], place: FunctionPlace): Script | undefined {
  const inFile = (path: string): boolean => holds(readIfSmall(path), place);
  const [path, ...others] = paths.filter(inFile);
  if (path === undefined || others.length > 0) return undefined;
  // A package may be installed twice.
  const twin = loadedFiles().some((other) => other !== path && basename(other) === basename(path) && inFile(other));
  return twin ? undefined : { path, code: fileText(path) };
}

function amongNodesOwn(place: FunctionPlace): Script | undefined {
  const binding: unknown = Reflect.get(process, 'binding');
  // Under --pending-deprecation it has another name, and a call would print a warning.
  if (typeof binding !== 'function' || binding.name !== 'binding') return undefined;
  try {
    const sources = Object.entries(Reflect.apply(binding, process, ['natives']) as Record<string, unknown>);
    const [id] = sources.find(([, source]) => typeof source === 'string' && holds(source, place)) ?? [];
    return id === undefined ? undefined : { path: `node:${id}`, code: undefined };
  } catch {
    // The permission model forbids it.
    return undefined;
  }
}

function amongListed({ scriptId }: FunctionPlace): Script | undefined {
  const listed = listedScript(scriptId);
  return listed && { path: listed.path, code: listed.text === undefined ? undefined : new ScriptText(listed.text) };
}

function amongLoaded(place: FunctionPlace): Script | undefined {
  const seen = new Set([...seenScripts.keys()].map(scriptPath).filter(isAbsolute));
  const unseen = (): string[] =>
    loadedFiles()
      .filter((path) => !seen.has(path) && !path.includes('node_modules'))
      .slice(-MAX_UNSEEN_FILES);
  return amongFiles([...seen], place) ?? amongNodesOwn(place) ?? amongFiles(unseen(), place);
}

function search(place: FunctionPlace): Script | undefined {
  const listed = amongListed(place);
  if (listed?.code !== undefined || listed?.path.startsWith('node:')) return listed;
  const found = listed ? amongFiles([listed.path], place) : amongLoaded(place);
  if (found !== undefined) return found;
  refreshScripts(({ id }) => id === place.scriptId);
  return amongListed(place);
}

/** The script that has the function's text at the function's place. It is most often one that a stack has passed through. */
export function scriptOfFunction(place: FunctionPlace): { path: string; offset: number | undefined } {
  const script = scripts.get(place.scriptId) ?? search(place) ?? { path: '', code: undefined };
  scripts.set(place.scriptId, script);
  return { path: script.path, offset: script.code?.offsetOf(place.line, place.column) };
}
