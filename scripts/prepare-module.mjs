// Rewrites the checker's code, so that what a program does to the globals cannot reach it.
import { runInNewContext } from 'node:vm';
import { parse } from 'acorn';

/** Node's other globals load their code when they are first read, so the checker takes those from their modules. */
const CHEAP_NODE_GLOBALS = ['Buffer', 'process', 'queueMicrotask', 'URL'].concat(
  ['Timeout', 'Interval', 'Immediate'].flatMap((timer) => [`set${timer}`, `clear${timer}`]),
);
const UNSAVED = new Set(['undefined', 'NaN', 'Infinity', 'eval', 'gc', 'console', 'WebAssembly', 'Intl']);
const GLOBALS = new Set(
  [...runInNewContext('Object.getOwnPropertyNames(globalThis)'), ...CHEAP_NODE_GLOBALS].filter(
    (name) => !UNSAVED.has(name),
  ),
);

/** Facts that tests overwrite to play another system. `env` and `exitCode` are the program's to change. */
const PROCESS_FACTS = new Set(['arch', 'argv', 'execArgv', 'execPath', 'pid', 'platform', 'version', 'versions']);

/** Node leaves a line with these words out of a crash's header. */
const NO_HEADER = '/* node-do-not-add-exception-line */';

const BINDS = {
  ImportDeclaration: ['specifiers'],
  VariableDeclarator: ['id'],
  CatchClause: ['param'],
  ClassDeclaration: ['id'],
  ClassExpression: ['id'],
};
const bindingKeys = ({ type }) => BINDS[type] ?? (type.includes('Function') ? ['id', 'params'] : []);
const isName = (node, key) => !node.computed && ['key', 'property', 'label', 'imported', 'exported'].includes(key);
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

/** The names in `Buffer` or `Buffer.prototype`, if `node` is such a global. */
function ownerPath(node) {
  if (node?.type === 'Identifier') return GLOBALS.has(node.name) ? [node.name] : undefined;
  const isPrototype = node?.type === 'MemberExpression' && !node.computed && node.property.name === 'prototype';
  return isPrototype && node.object.type === 'Identifier' ? ownerPath(node.object)?.concat('prototype') : undefined;
}

/** Whether a property that is only read may be saved. Those of `Error` are settings, which must be read afresh. */
function isFixed([owner, ...rest], key) {
  if (owner === 'globalThis') return GLOBALS.has(key);
  if (owner === 'process') return PROCESS_FACTS.has(key);
  const holder = rest.length === 0 ? globalThis[owner] : globalThis[owner].prototype;
  return owner !== 'Error' && typeof Object.getOwnPropertyDescriptor(holder, key)?.value === 'function';
}

/** For `Object.keys` and for `const { keys } = Object`: the edit that uses saved values, and their names. */
function savedUse(node, parent) {
  if (node.type === 'MemberExpression' && !node.computed && node.property.name !== 'prototype') {
    const path = ownerPath(node.object);
    if (path === undefined || isAssigned(node, parent)) return undefined;
    const isCalled = parent.type === 'CallExpression' && parent.callee === node && path[0] !== 'globalThis';
    if (isCalled ? path.length > 1 : !isFixed(path, node.property.name)) return undefined;
    const name = [...path, node.property.name].join('$');
    return { start: node.start, end: node.end, text: name, owner: path[0], names: [name] };
  }
  const path = node.type === 'VariableDeclarator' && node.id.type === 'ObjectPattern' && ownerPath(node.init);
  const keys = path ? node.id.properties.map((property) => (property.computed ? undefined : property.key?.name)) : [];
  if (!path || !keys.every((key) => isFixed(path, key))) return undefined;
  const names = keys.map((key) => [...path, key].join('$'));
  const text = `{ ${keys.map((key, at) => `${key}: ${names[at]}`).join(', ')} }`;
  return { start: node.init.start, end: node.init.end, text, owner: path[0], names };
}

function edited(source, edits) {
  const sorted = edits.toSorted((one, other) => one.start - other.start);
  const parts = sorted.map(({ start, text }, at) => source.slice(sorted[at - 1]?.end ?? 0, start) + text);
  return parts.join('') + source.slice(sorted.at(-1)?.end ?? 0);
}

const syntaxOf = (source) => parse(source, { ecmaVersion: 'latest', sourceType: 'module' });

/** Gives the text in which `Object.keys(x)` is `Object$keys(x)`, and the names that the loader must supply. */
export function saveGlobals(source) {
  const declared = new Set();
  const used = new Set();
  const uses = [];
  walk(syntaxOf(source), (node, parent, declares) => {
    const use = savedUse(node, parent);
    if (use !== undefined) uses.push(use);
    else if (node.type === 'Identifier') (declares ? declared : used).add(node.name);
  });
  // A name that the module declares anywhere may not be the global.
  const saved = uses.filter(({ owner }) => !declared.has(owner));
  const free = [...used].filter((name) => !declared.has(name));
  return {
    text: edited(source, saved),
    globals: [...new Set([...free.filter((name) => GLOBALS.has(name)), ...saved.flatMap(({ names }) => names)])],
    unsaved: free.filter(
      (name) => (name in globalThis || name === '__filename') && !GLOBALS.has(name) && !UNSAVED.has(name),
    ),
  };
}

/** Keeps the lines that throw another's error out of Node's crash header. */
export function markRethrows(source) {
  if (!/\bthrow\b(?! new\b)/.test(source)) return source;
  const marks = [];
  walk(syntaxOf(source), ({ type, argument, end }) => {
    if (type === 'ThrowStatement' && argument.type !== 'NewExpression')
      marks.push({ start: end, end, text: NO_HEADER });
  });
  return edited(source, marks);
}
