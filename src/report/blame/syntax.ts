import type * as Babel from '@babel/parser';
import type * as Acorn from 'acorn';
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
const MAX_CHARACTERS = 200_000;
const TYPESCRIPT = /\.[cm]?tsx?$/;
const NOT_CHILDREN = /^(?:loc|extra|\w*[cC]omments)$/;
const LENIENT = { allowReturnOutsideFunction: true, allowAwaitOutsideFunction: true };

const parsed = new WeakMap<ScriptText, Syntax | undefined>();

function parseJavaScript(text: string): Syntax {
  const comments: Acorn.Comment[] = [];
  const options = {
    ...LENIENT,
    ecmaVersion: 'latest',
    allowImportExportEverywhere: true,
    onComment: comments,
  } as const;
  return { program: (require('acorn') as typeof Acorn).parse(text, options) as unknown as SyntaxNode, comments };
}

/** TypeScript, JSX and Flow need the larger parser. */
function parseExtended(text: string, path: string): Syntax {
  const language: Babel.ParserPlugin[] = TYPESCRIPT.test(path) ? ['typescript'] : ['flow'];
  const { program, comments } = (require('@babel/parser') as typeof Babel).parse(text, {
    ...LENIENT,
    sourceType: 'unambiguous',
    errorRecovery: true,
    attachComment: false,
    plugins: [
      ['estree', { classFeatures: true }],
      'decorators',
      'decoratorAutoAccessors',
      ...language,
      ...(/\.[cm]?ts$/.test(path) ? [] : (['jsx'] as const)),
    ],
  });
  return { program, comments } as unknown as Syntax;
}

function parse({ text }: ScriptText, path: string): Syntax | undefined {
  if (text.length > MAX_CHARACTERS) return undefined;
  for (const parser of TYPESCRIPT.test(path) ? [parseExtended] : [parseJavaScript, parseExtended]) {
    try {
      return parser(text, path);
    } catch {
      // It is another language, such as Vue's.
    }
  }
  return undefined;
}

/** Loads a parser, so call it only for a finding. */
export function syntaxOf(source: ScriptText, path: string): Syntax | undefined {
  if (!parsed.has(source)) parsed.set(source, parse(source, path));
  return parsed.get(source);
}

export function isNode(value: unknown): value is SyntaxNode {
  return typeof (value as Partial<SyntaxNode> | null | undefined)?.type === 'string';
}

/** In the order of the source, each with the field that holds it. */
export function childrenOf(node: SyntaxNode): [field: string, child: SyntaxNode][] {
  const children: [string, SyntaxNode][] = [];
  for (const [field, value] of Object.entries(node)) {
    if (typeof value !== 'object' || NOT_CHILDREN.test(field)) continue;
    for (const child of Array.isArray(value) ? (value as unknown[]) : [value]) {
      if (isNode(child)) children.push([field, child]);
    }
  }
  return children.sort(([, one], [, other]) => one.start - other.start);
}
