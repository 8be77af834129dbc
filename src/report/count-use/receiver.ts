import type { AnyNode } from 'acorn';
import { isUserFrame, originOf } from '../blame/origin.js';
import type { Stack } from '../blame/stack.js';
import { textOf } from '../builtins.js';
import type { Frame } from '../finding.js';
import { discardsData } from './buffer-use.js';
import { CountFlow, type CountUse } from './count-flow.js';
import { exactTree, quickTree } from './script-trees.js';
import { type FunctionNode, isFunction, nameOf, type Site, SyntaxTree } from './syntax-tree.js';

// A caller that throws on a short count and one that never looks at it make the same calls: a write, then a close.
// Only their source tells them apart.

/** What the source says of a count. */
export interface Usage {
  /** Empty only where the count is shown to be dropped. */
  uses: ReadonlySet<CountUse>;
  /** Set for a loop that sums its counts, if it is shown never to look at the data. */
  discardsData?: boolean;
  /** The line to fix. */
  frame: Frame | undefined;
  /** False if a script was missing that a thorough look may find. */
  complete: boolean;
}

interface Located {
  tree: SyntaxTree;
  site: Site;
}

const MAX_FRAMES = 12;
/** The descriptor, the buffer, an offset, a length and a position. */
const TRANSFER_ARGUMENTS = 5;
const MAX_USAGES = 1000;
/** Our `io` and `bufio` look at counts on behalf of callers that need not. */
const OWN_IO = /[\\/]dist[\\/]io[\\/]/;
/** What turns a callback into a promise, and hands the count on as it is. */
const PROMISIFIER = /^node:internal\/util$|[\\/]node_modules[\\/](?:pify|universalify)[\\/]/;

const usages = new Map<string, Usage>();

function argumentsOf({ site }: Located): readonly AnyNode[] {
  return site.type === 'AwaitExpression' ? [] : site.arguments;
}

/** A wrapper for any function, as those that promisify or retry are, passes on arguments that it does not know. */
function passesOn({ tree, site }: Located, hasCallback: boolean): boolean {
  if (site.type === 'AwaitExpression') return false;
  const statement = [...tree.around(site)].find(({ type }) => type !== 'AwaitExpression');
  if (!hasCallback && statement?.type === 'ExpressionStatement') return false;
  return /^(?:apply|Promise)$/.test(nameOf(site.callee)) || site.arguments.some(({ type }) => type === 'SpreadElement');
}

/** A copy of `fs.read` or `fs.write`, which names its parameters and passes them on in their order. */
function mirrorsCall({ tree, site }: Located): boolean {
  const passed = argumentsOf({ tree, site }).filter((node) => !isFunction(node));
  const isParameterOf = ({ params }: FunctionNode): boolean =>
    passed.every(
      (node, at) => node.type === 'Identifier' && params[at]?.type === 'Identifier' && params[at].name === node.name,
    );
  return passed.length >= TRANSFER_ARGUMENTS && [...tree.around(site)].filter(isFunction).some(isParameterOf);
}

/** One look at the source along a stack. */
class Search {
  readonly uses = new Set<CountUse>();
  complete = true;
  readonly #frames: readonly Frame[];
  readonly #treeOf: (index: number) => SyntaxTree | undefined;

  constructor(frames: readonly Frame[], treeOf: (index: number) => SyntaxTree | undefined) {
    this.#frames = frames;
    this.#treeOf = treeOf;
  }

  locate(index: number): Located | undefined {
    const frame = this.#frames[index];
    if (frame === undefined || !isUserFrame(frame)) return undefined;
    const tree = this.#treeOf(index);
    const site = tree?.siteAt(frame.line, frame.column);
    this.complete &&= site !== undefined;
    return tree && site && { tree, site };
  }

  /** The count is the result of the call in the frame at `index`. */
  result(index: number): void {
    const located = this.locate(index);
    // Handlers that are on no stack may lie between a function and the `await` that resumes after it.
    if (located === undefined || located.site.type === 'AwaitExpression') this.uses.add('unknown');
    if (located !== undefined) this.#flow(located, index).from(located.site);
  }

  /** The count is the second argument of the function whose source is `text`. */
  callback(index: number, text: string): void {
    const tree = SyntaxTree.parse(`(${text})`) ?? SyntaxTree.parse(`({${text}})`);
    const alone = tree?.functionWithText(text, 0);
    const usesAlone = new Set<CountUse>();
    if (tree) new CountFlow(tree, usesAlone, [], () => usesAlone.add('unknown')).intoParameter(alone, 1);
    if (tree && usesAlone.size === 0) return;
    const located = this.locate(index);
    const last = located && argumentsOf(located).at(-1);
    const fn = located?.tree.functionWithText(text, last?.start ?? 0) ?? (isFunction(last) ? last : undefined);
    if (located && fn) this.#flow(located, index).intoParameter(fn, 1);
    else if (located && this.#frames.slice(0, index).some(({ file }) => PROMISIFIER.test(file))) this.#promised(index);
    else for (const use of tree ? usesAlone : (['unknown'] as const)) this.uses.add(use);
  }

  /** Some promisified functions also take a callback, so the promise must be seen to be used as one. */
  #promised(index: number): void {
    const { tree, site } = this.locate(index) as Located;
    if (tree.parentOf(site)?.type === 'ExpressionStatement') this.uses.add('unknown');
    else this.result(index);
  }

  #flow(located: Located, index: number): CountFlow {
    return new CountFlow(located.tree, this.uses, argumentsOf(located), (fn) => this.#returned(fn, index));
  }

  #returned(fn: FunctionNode, from: number): void {
    const { file } = this.#frames[from] as Frame;
    const own = this.#frames.findIndex((frame, index) => {
      const located = index >= from && frame.file === file ? this.locate(index) : undefined;
      return located?.tree.functionAround(located.site) === fn;
    });
    const next = this.#frames[own + 1];
    if (own === -1) this.uses.add('unknown');
    else this.result(next?.file === '' && /^(?:map|forEach)$/.test(next.function) ? own + 2 : own + 1);
  }
}

/** The code that gets the count of a call. Making one is cheap: no source is read until `usage` is called. */
export class Receiver {
  /** The same for calls whose counts take the same way. */
  readonly key: string;
  readonly #method: string;
  readonly #hashes: readonly (string | undefined)[];
  readonly #frames: readonly Frame[];
  readonly #callbackText: string | undefined;

  /** `callback` is the function that gets the count, if that is not the call's result. It detaches `stack`. */
  constructor(method: string, stack: Stack, callback: object | undefined) {
    this.#method = method;
    this.#hashes = stack.scriptHashes(isUserFrame);
    const first = Math.max(0, stack.frames.findIndex(isUserFrame));
    this.#frames = stack.frames.slice(0, first + MAX_FRAMES);
    this.#callbackText = callback && textOf(callback);
    const places = this.#frames.map(
      ({ file, line, column }, index) => `${this.#hashes[index] ?? file}:${line}:${column}`,
    );
    this.key = `${places.join(' ')} ${this.#callbackText}`;
  }

  /** A `thorough` look may stall the program, so it is for the exit. */
  usage(thorough: boolean): Usage {
    let usage = usages.get(this.key);
    if (usage === undefined || (thorough && !usage.complete)) {
      if (usages.size >= MAX_USAGES) usages.clear();
      usages.set(this.key, (usage = this.#search(thorough)));
    }
    return usage;
  }

  #search(thorough: boolean): Usage {
    const frames = this.#frames;
    const first = frames.findIndex(isUserFrame);
    const byOwnIo = frames.slice(0, first).some(({ file }) => originOf(file).kind === 'iosan' && OWN_IO.test(file));
    if (first === -1 || byOwnIo) return { uses: new Set(['unknown']), frame: frames[first], complete: true };
    const search = new Search(frames, (index) => this.#treeOf(index, thorough));
    if (this.#callbackText === undefined) search.result(first);
    else search.callback(first, this.#callbackText);
    const { uses, complete } = search;
    const frame = frames.find((one, index) => {
      const located = search.locate(index);
      if (located === undefined) return isUserFrame(one);
      // A copy that drops the count, or judges it itself, is the one to fix.
      const handsCountOn = uses.has('unknown') && uses.size === 1;
      return !passesOn(located, this.#callbackText !== undefined) && !(handsCountOn && mirrorsCall(located));
    });
    const call = uses.has('summed') ? search.locate(first) : undefined;
    const bufferAt = this.#method.startsWith('fs.') ? 1 : 0;
    const discards = call && discardsData(call.tree, argumentsOf(call), bufferAt);
    return { uses, discardsData: discards, frame: frame ?? frames[first], complete };
  }

  #treeOf(index: number, thorough: boolean): SyntaxTree | undefined {
    const { file, line, column } = this.#frames[index] as Frame;
    const hash = this.#hashes[index];
    if (thorough) return exactTree(file, hash);
    const tree = quickTree(file, hash);
    if (hash !== undefined) return tree;
    // With no hash, the file is believed only if it has a call of this very method at the very place.
    const site = tree?.siteAt(line, column);
    return site?.type === 'CallExpression' && nameOf(site.callee) === this.#method.split('.').at(-1) ? tree : undefined;
  }
}
