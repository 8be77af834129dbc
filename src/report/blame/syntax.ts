import type * as Babel from '@babel/parser';
import type { ScriptText } from './script-text.js';

/** A node of an ESTree. */
export interface SyntaxNode {
  type: string;
  start: number;
  end: number;
  [field: string]: unknown;
}

export interface Syntax {
  program: SyntaxNode;
  comments: readonly { start: number; end: number }[];
}

/** The program waits while a file is parsed, and a longer one is a bundle that nobody edits. */
export const MAX_QUICK_CHARACTERS = 200_000;
const TYPESCRIPT = /\.[cm]?tsx?$/;

const parsed = new WeakMap<ScriptText, Syntax | undefined>();

/**
 * Parses JavaScript, with the `extensions` of the language that are given. The first call loads the parser. It gives
 * `undefined` for another language, such as Vue's.
 */
export function parse(text: string, extensions: Babel.ParserPlugin[] = []): Syntax | undefined {
  try {
    const { program, comments } = (require('@babel/parser') as typeof Babel).parse(text, {
      allowReturnOutsideFunction: true,
      allowAwaitOutsideFunction: true,
      sourceType: 'unambiguous',
      errorRecovery: true,
      attachComment: false,
      plugins: [['estree', { classFeatures: true }], ...extensions],
    });
    return { program, comments } as unknown as Syntax;
  } catch {
    return undefined;
  }
}

function parseSource({ text }: ScriptText, path: string): Syntax | undefined {
  if (text.length > MAX_QUICK_CHARACTERS) return undefined;
  const shared: Babel.ParserPlugin[] = ['decorators', 'decoratorAutoAccessors'];
  if (!/\.[cm]?ts$/.test(path)) shared.push('jsx');
  // Flow gives some plain JavaScript another meaning, so it is tried last.
  return TYPESCRIPT.test(path)
    ? parse(text, [...shared, 'typescript'])
    : (parse(text) ?? parse(text, [...shared, 'flow']));
}

/** The tree of an original source. It loads the parser, so call it only for a finding. */
export function syntaxOf(source: ScriptText, path: string): Syntax | undefined {
  if (!parsed.has(source)) parsed.set(source, parseSource(source, path));
  return parsed.get(source);
}

export function isNode(value: unknown): value is SyntaxNode {
  return typeof (value as Partial<SyntaxNode> | null | undefined)?.type === 'string';
}

/** In the order of the source, each with the field that holds it. */
export function childrenOf<Node extends { start: number }>(node: Node): [field: string, child: Node][] {
  const children: [string, Node][] = [];
  for (const field of Object.keys(node)) {
    const value: unknown = node[field as keyof Node];
    if (typeof value !== 'object') continue;
    for (const child of Array.isArray(value) ? (value as unknown[]) : [value]) {
      if (isNode(child)) children.push([field, child as unknown as Node]);
    }
  }
  return children.length > 1 ? children.sort((one, other) => one[1].start - other[1].start) : children;
}
