import type { Debugger, Session } from 'node:inspector';
import { scriptPath } from '../blame/stack.js';
import { builtin, readTextIfThere } from '../builtins.js';
import { SyntaxTree } from './syntax-tree.js';

// A file on disk may not be the code that ran: TypeScript, Jest and coverage tools change it on the way. V8's hash of
// the script tells. The debugger has the true text, but stalls a large program, so it is asked only at exit.

/** A larger file takes the parser more than some tens of milliseconds. */
const MAX_QUICK_CHARACTERS = 200_000;
const MAX_CHARACTERS = 20_000_000;
const MAX_TREES = 16;

/** By hash, or by name where there is no hash. `undefined` is for a script that could not be had or parsed. */
const quickTrees = new Map<string, SyntaxTree | undefined>();
const exactTrees = new Map<string, SyntaxTree | undefined>();

function cached(trees: typeof quickTrees, key: string, read: () => string | undefined): SyntaxTree | undefined {
  const text = trees.has(key) ? undefined : read();
  const tree = text === undefined ? trees.get(key) : SyntaxTree.parse(text);
  // The one that was used longest ago makes room.
  if (!trees.delete(key) && trees.size >= MAX_TREES) trees.delete(trees.keys().next().value as string);
  trees.set(key, tree);
  return tree;
}

function textOnDisk(file: string, hash: string | undefined): string | undefined {
  const text = readTextIfThere(scriptPath(file));
  if (text === undefined || text.length > MAX_QUICK_CHARACTERS) return undefined;
  if (hash === undefined) return text;
  const hashOf = (form: string): string => builtin('node:crypto').createHash('sha256').update(form).digest('hex');
  return [text, text.replace(/^\uFEFF/, '')].find((form) => hashOf(form) === hash);
}

function textInV8(file: string, hash: string | undefined): string | undefined {
  let session: Session | undefined;
  let script: Debugger.ScriptParsedEventDataType | undefined;
  let text: string | undefined;
  try {
    session = new (builtin('node:inspector').Session)();
    session.connect();
    session.on('Debugger.scriptParsed', ({ params }) => {
      if (hash === undefined ? scriptPath(params.url) === scriptPath(file) : params.hash === hash) script = params;
    });
    session.post('Debugger.enable');
    if (script === undefined) return undefined;
    const { scriptId, startLine, startColumn } = script;
    session.post('Debugger.getScriptSource', { scriptId }, (error, result) => {
      // A script that was compiled with an offset has other positions in its frames than in its text.
      if (error === null && startLine === 0 && startColumn === 0) text = result.scriptSource;
    });
  } catch {
    // No inspector in this build, or the permission model forbids it.
  } finally {
    session?.disconnect();
  }
  return text !== undefined && text.length <= MAX_CHARACTERS ? text : undefined;
}

/** The script, if its file is small and is what ran. With no `hash`, the caller must check that in another way. */
export function quickTree(file: string, hash: string | undefined): SyntaxTree | undefined {
  return cached(quickTrees, hash ?? file, () => textOnDisk(file, hash));
}

/** The script as it ran, at any cost. */
export function exactTree(file: string, hash: string | undefined): SyntaxTree | undefined {
  const quick = hash === undefined ? undefined : quickTree(file, hash);
  return quick ?? cached(exactTrees, hash ?? file, () => textInV8(file, hash));
}
