import { sourceLines } from '../blame/source-map.js';
import { scriptPath } from '../blame/stack.js';
import { textOf } from '../builtins.js';
import { quickTree } from '../count-use/script-trees.js';
import { isFunction, nameOf } from '../count-use/syntax-tree.js';

/** As in `add(chunk)`, `this.add(chunk)` or `self.add(chunk)`. */
const OWN_CALL = /(?<![\w$.])(?:(?:_?this|self|that)\.)?([\w$]+)\(/g;
/** As in `function add(`, `add(chunk) {`, `add = (` or `add: function`. */
const DEFINITION = /(?<![\w$])([\w$]+)\s*(?:\([^()]*\)\s*\{|[=:]\s*(?:async\b|function\b|\(|[\w$]+\s*=>))/g;
const KEYWORD = /^(?:if|for|while|switch|catch|function|async)$/;

function calleesOf(fn: object): string[] {
  const name: unknown = Object.getOwnPropertyDescriptor(fn, 'name')?.value;
  if (typeof name === 'string' && name.startsWith('bound ')) return [name.replace(/^(?:bound )+/, '')];
  const calls = [...textOf(fn).matchAll(OWN_CALL)];
  return calls.map(([, callee = '']) => callee).filter((callee) => !KEYWORD.test(callee));
}

/** The source of the functions in `file` that `callers` are bound to, or call by a name that only one of them has. */
export function calledFunctions(callers: readonly object[], file: string): string[] {
  const callees = new Set(callers.flatMap(calleesOf));
  const lines = callees.size === 0 ? [] : (sourceLines(scriptPath(file)) ?? []);
  // The parser is loaded only for a file that seems to define one.
  const defines = (line: string): boolean => [...line.matchAll(DEFINITION)].some(([, name = '']) => callees.has(name));
  const tree = lines.some((line) => line.length < 1000 && defines(line)) ? quickTree(file, undefined) : undefined;
  if (tree === undefined) return [];
  const found = new Map<string, string | undefined>();
  for (const node of tree.nodes()) {
    if (!isFunction(node)) continue;
    const { id, key, left } = tree.parentOf(node) as Partial<Record<'id' | 'key' | 'left', typeof node>>;
    const name = nameOf(node.type === 'FunctionDeclaration' ? (node.id ?? undefined) : (key ?? id ?? left));
    if (callees.has(name)) found.set(name, found.has(name) ? undefined : tree.text.slice(node.start, node.end));
  }
  return [...found.values()].filter((text) => text !== undefined);
}
