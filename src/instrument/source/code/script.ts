import { ScriptText } from '../../../report/blame/script-text.js';
import { childrenOf, parse } from '../../../report/blame/syntax.js';
import { type Range, undoHelpers } from './compiler-helpers.js';
import { simplify } from './simplify.js';
import { around, callOf, type FunctionNode, isFunction, link, type Node, type NodeOf, parentOf } from './tree.js';

/** What a stack frame can point at. */
export type Site = NodeOf<'CallExpression' | 'NewExpression' | 'AwaitExpression'>;

interface Place {
  line: number;
  column: number;
}

/** A parsed script, with the work of minifiers, compilers and coverage tools undone. */
export class Script {
  readonly code: ScriptText;
  readonly root: Node;
  readonly #added: Range[];
  /** A library's frames come up again on every request. */
  readonly #sites = new Map<number, Site | undefined>();

  private constructor(text: string, root: Node) {
    this.code = new ScriptText(text);
    this.root = simplify(root);
    link(root);
    this.#added = undoHelpers(root);
  }

  /** Gives `undefined` for what is not JavaScript. */
  static parse(text: string): Script | undefined {
    const syntax = parse(text);
    try {
      return syntax && new Script(text, syntax.program as unknown as Node);
    } catch (error) {
      // The program's stack may be nearly full, or the code nested very deeply.
      if (error instanceof RangeError) return undefined;
      throw error;
    }
  }

  /** Whether the place is in code that a compiler has added to run an async function. */
  isAdded(place: Place): boolean {
    const offset = this.#offsetOf(place);
    return this.#added.some(({ start, end }) => start <= offset && offset < end);
  }

  /** V8 points at a call's last name, or else at its bracket, and at the words `new` and `await`. */
  siteAt(place: Place): Site | undefined {
    const offset = this.#offsetOf(place);
    if (!this.#sites.has(offset)) this.#sites.set(offset, this.#findSite(offset));
    return this.#sites.get(offset);
  }

  /** V8 places a function at its parameters. */
  functionAt(place: Place): FunctionNode | undefined {
    const node = this.#innermost(this.#offsetOf(place));
    return [node, ...around(node)].find(isFunction);
  }

  /** The function whose source is `text`. Of several, it is the one that is nearest to the offset `near`. */
  functionWithText(text: string, near: number): FunctionNode | undefined {
    const [before, after] = [this.code.text.lastIndexOf(text, near), this.code.text.indexOf(text, near)];
    const start = after === -1 || (before !== -1 && near - before < after - near) ? before : after;
    if (start === -1) return undefined;
    const last = this.#innermost(start + text.length - 1);
    return [last, ...around(last)]
      .filter(isFunction)
      .findLast((fn) => fn.start >= start && fn.end === start + text.length);
  }

  #offsetOf({ line, column }: Place): number {
    return this.code.offsetOf(line, column) ?? -1;
  }

  #findSite(offset: number): Site | undefined {
    const node = this.#innermost(offset);
    if (node.type === 'CallExpression' || node.type === 'NewExpression' || node.type === 'AwaitExpression') return node;
    const parent = parentOf(node);
    return callOf(parent?.type === 'MemberExpression' && parent.property === node ? parent : node);
  }

  #innermost(offset: number): Node {
    for (let node = this.root; ;) {
      const child = childrenOf(node).find(([, { start, end }]) => start <= offset && offset < end);
      if (child === undefined) return node;
      node = child[1];
    }
  }
}
