// Rewrites one compiled module of the checker, so that what a program does to the globals cannot reach it.
import { runInNewContext } from 'node:vm';
import { parse } from 'acorn';

/** Node's other globals load their code when they are first read, so the checker takes those from their modules. */
const CHEAP_NODE_GLOBALS = ['Buffer', 'process', 'queueMicrotask', 'URL'].concat(
  ['Timeout', 'Interval', 'Immediate'].flatMap((timer) => [`set${timer}`, `clear${timer}`]),
);
const UNSAVED = new Set(['undefined', 'NaN', 'Infinity', 'eval', 'console', 'WebAssembly', 'Intl']);
const GLOBALS = new Set(
  [...runInNewContext('Object.getOwnPropertyNames(globalThis)'), ...CHEAP_NODE_GLOBALS].filter(
    (name) => !UNSAVED.has(name),
  ),
);

/** Facts that tests overwrite to play another system. `env` and `exitCode` are the program's to change. */
const PROCESS_FACTS = new Set(['arch', 'argv', 'execArgv', 'execPath', 'pid', 'platform', 'version', 'versions']);

/** Node leaves a line with these words out of a crash's header. */
const NO_HEADER = '/* node-do-not-add-exception-line */';

const BINDS = { VariableDeclarator: ['id'], CatchClause: ['param'], ClassDeclaration: ['id'], ClassExpression: ['id'] };
const bindingKeys = ({ type }) => BINDS[type] ?? (type.includes('Function') ? ['id', 'params'] : []);
const isName = (node, key) => !node.computed && ['key', 'property', 'label'].includes(key);
const isAssigned = (node, parent) => parent.type === 'AssignmentExpression' && parent.left === node;

/** Calls `visit` with each node but the names of properties, with its parent and whether it declares variables. */
function walk(node, visit, parent, declares = false) {
  visit(node, parent, declares);
  const binding = bindingKeys(node);
  for (const key in node) {
    const value = node[key];
    if (typeof value !== 'object' || isName(node, key)) continue;
    const inPattern = binding.includes(key) || (declares && key !== 'right' && key !== 'key');
    for (const child of Array.isArray(value) ? value : [value]) if (child?.type) walk(child, visit, node, inPattern);
  }
}

function isSavedMember(member, parent) {
  const { object, property, computed } = member;
  if (computed || object.type !== 'Identifier' || !GLOBALS.has(object.name) || object.name === 'globalThis')
    return false;
  if (parent.type === 'CallExpression' && parent.callee === member) return true;
  return object.name === 'process' && PROCESS_FACTS.has(property.name) && !isAssigned(member, parent);
}

function edited(source, edits) {
  return edits
    .toSorted((one, other) => other.start - one.start)
    .reduce((result, { start, end, text }) => result.slice(0, start) + text + result.slice(end), source);
}

/**
 * Gives the module's text for `dist` and for the pack, and the names that the loader must supply. In the pack,
 * `Object.keys(x)` is `Object$keys(x)`. The two texts are equally long, so coverage and source maps hold for both.
 */
export function prepareModule(source) {
  const declared = new Set();
  const used = new Set();
  const members = new Set();
  const marks = [];
  const requests = [];
  walk(parse(source, { ecmaVersion: 'latest' }), (node, parent, declares) => {
    if (node.type === 'Identifier' && !members.has(parent)) (declares ? declared : used).add(node.name);
    else if (node.type === 'MemberExpression' && isSavedMember(node, parent)) members.add(node);
    else if (node.type === 'ThrowStatement' && node.argument.type !== 'NewExpression')
      marks.push({ start: node.end, end: node.end, text: NO_HEADER });
    else if (node.callee?.name === 'require' && node.arguments[0]?.type === 'Literal')
      requests.push(node.arguments[0].value);
  });
  // A name that the module declares anywhere may not be the global.
  const saved = [...members]
    .filter(({ object }) => !declared.has(object.name))
    .map(({ start, end, object, property }) => ({ start, end, name: `${object.name}$${property.name}` }));
  const renames = saved.map(({ start, end, name }) => ({ start, end, text: name.padEnd(end - start) }));
  const free = [...used].filter((name) => !declared.has(name));
  return {
    text: edited(source, marks),
    packed: edited(source, [...marks, ...renames]),
    globals: [...new Set([...free.filter((name) => GLOBALS.has(name)), ...saved.map(({ name }) => name)])],
    unsaved: free.filter((name) => name in globalThis && !GLOBALS.has(name) && !UNSAVED.has(name)),
    requests,
  };
}
