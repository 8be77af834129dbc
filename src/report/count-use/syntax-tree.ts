import type * as Acorn from 'acorn';
import type { AnyNode } from 'acorn';

export type FunctionNode = Extract<AnyNode, { params: unknown }>;
/** What a stack frame can point at. */
export type Site = Acorn.CallExpression | Acorn.NewExpression | Acorn.AwaitExpression;

const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;

let acorn: typeof Acorn | undefined;

function isNode(value: unknown): value is AnyNode {
  return typeof (value as Partial<AnyNode> | null | undefined)?.type === 'string';
}

export function childrenOf(node: AnyNode): AnyNode[] {
  const children: AnyNode[] = [];
  for (const value of Object.values(node) as unknown[]) {
    if (typeof value !== 'object') continue;
    if (isNode(value)) children.push(value);
    else if (Array.isArray(value)) for (const item of value) if (isNode(item)) children.push(item);
  }
  return children;
}

export function isFunction(node: AnyNode | undefined): node is FunctionNode {
  return node !== undefined && 'params' in node;
}

/** The last name of a callee or a key: `write` in `fs.write`, `fs['write']` and `(0, fs.write)`. */
export function nameOf(node: AnyNode | undefined): string {
  if (node?.type === 'Identifier') return node.name;
  if (node?.type === 'Literal') return String(node.value);
  if (node?.type === 'SequenceExpression') return nameOf(node.expressions.at(-1));
  if (node?.type !== 'MemberExpression') return '';
  return node.computed && node.property.type !== 'Literal' ? '' : nameOf(node.property);
}

/** A parsed script that can be walked upwards. */
export class SyntaxTree {
  readonly text: string;
  readonly #root: AnyNode;
  /** A library's frames come up again on every request. */
  readonly #sites = new Map<string, Site | undefined>();
  #lineStarts: number[] | undefined;
  readonly #parents = new Map<AnyNode, AnyNode>();

  private constructor(text: string, root: AnyNode) {
    this.text = text;
    this.#root = root;
    for (const pending = [root]; pending.length > 0;) {
      const node = pending.pop() as AnyNode;
      for (const child of childrenOf(node)) {
        this.#parents.set(child, node);
        pending.push(child);
      }
    }
  }

  /** Gives `undefined` for what is not JavaScript, and where the parser cannot be loaded, as under a mocked `fs`. */
  static parse(text: string): SyntaxTree | undefined {
    for (const sourceType of ['script', 'module'] as const) {
      try {
        acorn ??= require('acorn') as typeof Acorn;
        const root = acorn.parse(text, {
          ecmaVersion: 'latest',
          sourceType,
          allowReturnOutsideFunction: true,
          allowSuperOutsideMethod: true,
          checkPrivateFields: false,
        });
        return new SyntaxTree(text, root);
      } catch {
        continue;
      }
    }
    return undefined;
  }

  /** All but the root. */
  nodes(): Iterable<AnyNode> {
    return this.#parents.keys();
  }

  parentOf(node: AnyNode): AnyNode | undefined {
    return this.#parents.get(node);
  }

  /** Innermost first. */
  *around(node: AnyNode): Generator<AnyNode> {
    for (let outer = this.parentOf(node); outer !== undefined; outer = this.parentOf(outer)) yield outer;
  }

  functionAround(node: AnyNode): FunctionNode | undefined {
    return [...this.around(node)].find(isFunction);
  }

  /** V8 points at a call's last name, or else at its bracket, and at the words `new` and `await`. */
  siteAt(line: number, column: number): Site | undefined {
    const key = `${line}:${column}`;
    if (!this.#sites.has(key)) this.#sites.set(key, this.#findSite(line, column));
    return this.#sites.get(key);
  }

  #findSite(line: number, column: number): Site | undefined {
    this.#lineStarts ??= [0, ...Array.from(this.text.matchAll(LINE_BREAK), (found) => found.index + found[0].length)];
    let node: AnyNode | undefined = this.#innermost((this.#lineStarts[line - 1] ?? 0) + column - 1);
    if (node.type === 'Identifier' || node.type === 'PrivateIdentifier') {
      const parent = this.parentOf(node);
      const callee: AnyNode = parent?.type === 'MemberExpression' && parent.property === node ? parent : node;
      node = this.parentOf(callee);
      if (node?.type !== 'CallExpression' || node.callee !== callee) return undefined;
    }
    return node.type === 'CallExpression' || node.type === 'NewExpression' || node.type === 'AwaitExpression'
      ? node
      : undefined;
  }

  /** The function whose source is `text`. Of several, the one that is nearest to the offset `near`. */
  functionWithText(text: string, near: number): FunctionNode | undefined {
    const [before, after] = [this.text.lastIndexOf(text, near), this.text.indexOf(text, near)];
    const start = after === -1 || (before !== -1 && near - before < after - near) ? before : after;
    if (start === -1) return undefined;
    const last = this.#innermost(start + text.length - 1);
    return [...this.around(last)]
      .filter(isFunction)
      .findLast((node) => node.start >= start && node.end === start + text.length);
  }

  #innermost(offset: number): AnyNode {
    for (let node = this.#root; ;) {
      const child = childrenOf(node).find(({ start, end }) => start <= offset && offset < end);
      if (child === undefined) return node;
      node = child;
    }
  }
}
