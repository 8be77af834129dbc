import { childrenOf, isNode, type SyntaxNode } from './syntax.js';

/** A place in a file, named by the code's structure, so that layout, quotes, comments and other code do not matter. */
export interface Site {
  /** The functions and classes around it, and the call itself. */
  call: string;
  /** Tells equal calls in one function apart: the branches that lead to it, and how many others there precede it. */
  branch: string;
  /** The function has no equal call. */
  alone: boolean;
}

interface Placed {
  node: SyntaxNode;
  /** A method starts at its name, where some source maps place it. */
  start: number;
  scope: string;
  branches: string;
}

const FUNCTION = /Function(?:Declaration|Expression)$/;
const CALL = /^(?:Call|New)Expression$/;
const BLAMABLE = /^(?:Call|New)Expression$|Function(?:Declaration|Expression)$|(?:Statement|Declaration|Definition)$/;
const BODY = /^(?:BlockStatement|ClassBody)$|Function(?:Declaration|Expression)$/;
const TYPE = /^(?:typeAnnotation|typeArguments|typeParameters|returnType)$/;
/** For each kind of node that gives its contents a name, the field with that name. */
const NAME_FIELDS: Readonly<Record<string, string | undefined>> = {
  FunctionDeclaration: 'id',
  FunctionExpression: 'id',
  ClassDeclaration: 'id',
  ClassExpression: 'id',
  VariableDeclarator: 'id',
  MethodDefinition: 'key',
  PropertyDefinition: 'key',
  Property: 'key',
  AssignmentExpression: 'left',
};

/** The names, values and operators of an expression. Bodies and types are left out: they may change around a finding. */
function wordsOf(node: unknown): string {
  if (!isNode(node) || BODY.test(node.type)) return '';
  const { name, value, operator } = node;
  const own = node.type === 'TemplateElement' ? (value as { cooked?: string }).cooked : (name ?? operator ?? value);
  const inner = childrenOf(node)
    .filter(([field]) => !TYPE.test(field) && !(field === 'key' && node.shorthand === true))
    .map(([, child]) => wordsOf(child));
  const word = own === undefined || isNode(own) ? '' : String(own as string | number | RegExp);
  return [word, ...inner].filter((part) => part !== '').join(' ');
}

/** A callback is known by the call that takes it and by that call's title, as in `it('saves', ...)` or `on('data', ...)`. */
function callName({ callee, arguments: args }: SyntaxNode): string {
  const [first] = args as SyntaxNode[];
  const titled = first?.type === 'TemplateLiteral' || typeof first?.value === 'string';
  return `${wordsOf((callee as SyntaxNode).property ?? callee)}(${titled ? wordsOf(first) : ''})`;
}

function nameGiven(parent: SyntaxNode, field: string): string {
  if (CALL.test(parent.type)) return field === 'arguments' ? callName(parent) : '';
  const nameField = NAME_FIELDS[parent.type];
  return nameField === undefined || nameField === field ? '' : wordsOf(parent[nameField]);
}

function branchTaken(parent: SyntaxNode, field: string): string {
  if (field === 'consequent' || field === 'alternate') return `/${field} ${wordsOf(parent.test)}`;
  return field === 'handler' || field === 'finalizer' ? `/${field}` : '';
}

/** Every node that can be blamed, outer ones first. A name counts only once a function is written under it. */
function collect(placed: Placed, names: string, all: Placed[]): Placed[] {
  const { node, scope, branches } = placed;
  if (BLAMABLE.test(node.type)) all.push(placed);
  for (const [field, child] of childrenOf(node)) {
    const name = nameGiven(node, field);
    const inner = name === '' ? names : `${names}/${name}`;
    if (FUNCTION.test(child.type)) {
      const start = field === 'value' ? node.start : child.start;
      collect({ node: child, start, scope: `${scope}${inner}/${wordsOf(child.id)}()`, branches }, '', all);
    } else {
      collect({ node: child, start: child.start, scope, branches: branches + branchTaken(node, field) }, inner, all);
    }
  }
  return all;
}

const placedByProgram = new WeakMap<SyntaxNode, Placed[]>();

export function siteAt(program: SyntaxNode, offset: number): Site | undefined {
  const all = placedByProgram.get(program) ?? collect({ node: program, start: 0, scope: '', branches: '' }, '', []);
  placedByProgram.set(program, all);
  const blamed = all.findLast(({ node, start }) => start <= offset && offset < node.end);
  if (blamed === undefined) return undefined;
  const words = wordsOf(blamed.node);
  const equal = all.filter(
    ({ node, scope }) => scope === blamed.scope && node.type === blamed.node.type && wordsOf(node) === words,
  );
  const ordinal = equal.filter(({ branches }) => branches === blamed.branches).indexOf(blamed);
  return { call: `${blamed.scope}\0${words}`, branch: `${blamed.branches}\0${ordinal}`, alone: equal.length === 1 };
}
