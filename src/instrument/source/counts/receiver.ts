import { isUserFrame, originOf } from '../../../report/blame/origin.js';
import type { Stack } from '../../../report/blame/stack.js';
import { textOf } from '../../../report/builtins.js';
import type { Frame } from '../../../report/finding.js';
import { callsMethod, isExecutor } from '../code/platform.js';
import type { Script, Site } from '../code/script.js';
import { exactText, quickText, scriptOf } from '../code/scripts.js';
import { around, functionAround, type FunctionNode, isFunction, type Node, parentOf } from '../code/tree.js';
import { isDiscarded } from '../code/values.js';
import { parameterOf } from '../code/bindings.js';
import { readText } from '../live-function.js';
import { discardsData } from './buffer-use.js';
import { CountFlow, type CountUse } from './count-flow.js';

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
  script: Script;
  site: Site;
}

/** A compiled async function has several frames more than the one that was written. */
const MAX_FRAMES = 20;
/** The descriptor, the buffer, an offset, a length and a position. */
const TRANSFER_ARGUMENTS = 5;
const MAX_USAGES = 1000;
/** Our `io` and `bufio` look at counts on behalf of callers that need not. */
const OWN_IO = /[\\/]dist[\\/]io[\\/]/;

const usages = new Map<string, Usage>();

/** What turns a callback into a promise, and hands the count on as it is. */
function isPromisifier({ file }: Frame): boolean {
  return file === 'node:internal/util' || originOf(file).role === 'promisifier';
}

function argumentsOf({ site }: Located): readonly Node[] {
  return site.type === 'AwaitExpression' ? [] : site.arguments;
}

/** A wrapper for any function, as those that promisify or retry are, passes on arguments that it does not know. */
function passesOn({ site }: Located, hasCallback: boolean): boolean {
  if (site.type === 'AwaitExpression') return false;
  const parent = parentOf(site);
  if (!hasCallback && isDiscarded(parent?.type === 'AwaitExpression' ? parent : site)) return false;
  return (
    callsMethod(site, 'apply') ||
    isExecutor(site.arguments[0]) ||
    site.arguments.some(({ type }) => type === 'SpreadElement')
  );
}

/** A copy of `fs.read` or `fs.write`, which names its parameters and passes them on in their order. */
function mirrorsCall(located: Located): boolean {
  const passed = argumentsOf(located).filter((node) => !isFunction(node));
  const isParameterOf = (fn: FunctionNode): boolean =>
    passed.every((node, at) => parameterOf(node)?.fn === fn && parameterOf(node)?.index === at);
  return passed.length >= TRANSFER_ARGUMENTS && around(located.site).filter(isFunction).some(isParameterOf);
}

/** One look at the source along a stack. */
class Search {
  readonly uses = new Set<CountUse>();
  complete = true;
  readonly #frames: readonly Frame[];
  readonly #scriptOf: (index: number) => Script | undefined;

  constructor(frames: readonly Frame[], scriptOf: (index: number) => Script | undefined) {
    this.#frames = frames;
    this.#scriptOf = scriptOf;
  }

  locate(index: number): Located | undefined {
    const frame = this.#frames[index];
    if (frame === undefined || !isUserFrame(frame)) return undefined;
    const script = this.#scriptOf(index);
    if (script?.isAdded(frame)) return undefined;
    const site = script?.siteAt(frame);
    this.complete &&= site !== undefined;
    return script && site && { script, site };
  }

  /** Whether the frame is in code that a compiler has added to run an async function. */
  isAdded(index: number): boolean {
    const frame = this.#frames[index];
    if (frame === undefined) return false;
    return (
      originOf(frame.file).role === 'wrapper' || (isUserFrame(frame) && this.#scriptOf(index)?.isAdded(frame) === true)
    );
  }

  /** The index of the frame that called the one at `index`, past those of built-ins and of a compiler's helper. */
  #callerOf(index: number): number {
    const next = this.#frames[index + 1];
    const isBuiltIn = next?.file === '' && (['map', 'forEach'].includes(next.function) || this.isAdded(index + 2));
    return isBuiltIn || this.isAdded(index + 1) ? this.#callerOf(index + 1) : index + 1;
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
    const alone = readText(text);
    const usesAlone = new Set<CountUse>();
    if (alone) new CountFlow(usesAlone, [], () => usesAlone.add('unknown')).intoParameter(alone, 1);
    if (alone && usesAlone.size === 0) return;
    const located = this.locate(index);
    const last = located && argumentsOf(located).at(-1);
    const fn = located?.script.functionWithText(text, last?.start ?? 0) ?? (isFunction(last) ? last : undefined);
    if (located && fn) this.#flow(located, index).intoParameter(fn, 1);
    else if (located && this.#frames.slice(0, index).some(isPromisifier)) this.#promised(index);
    else for (const use of alone ? usesAlone : (['unknown'] as const)) this.uses.add(use);
  }

  /** Some promisified functions also take a callback, so the promise must be seen to be used as one. */
  #promised(index: number): void {
    const { site } = this.locate(index) as Located;
    if (isDiscarded(site)) this.uses.add('unknown');
    else this.result(index);
  }

  #flow(located: Located, index: number): CountFlow {
    return new CountFlow(this.uses, argumentsOf(located), (fn) => this.#returned(fn, index));
  }

  #returned(fn: FunctionNode, from: number): void {
    const { file } = this.#frames[from] as Frame;
    const own = this.#frames.findIndex((frame, index) => {
      const located = index >= from && frame.file === file ? this.locate(index) : undefined;
      return located !== undefined && functionAround(located.site) === fn;
    });
    if (own === -1) this.uses.add('unknown');
    else this.result(this.#callerOf(own));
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
    const search = new Search(frames, (index) => this.#scriptOf(index, thorough));
    if (this.#callbackText === undefined) search.result(first);
    else search.callback(first, this.#callbackText);
    const { uses, complete } = search;
    const frame = frames.find((one, index) => {
      const located = search.locate(index);
      if (located === undefined) return isUserFrame(one) && !search.isAdded(index);
      // A copy that drops the count, or judges it itself, is the one to fix.
      const handsCountOn = uses.has('unknown') && uses.size === 1;
      return !passesOn(located, this.#callbackText !== undefined) && !(handsCountOn && mirrorsCall(located));
    });
    const call = uses.has('summed') ? search.locate(first) : undefined;
    const bufferAt = this.#method.startsWith('fs.') ? 1 : 0;
    const discards = call && discardsData(argumentsOf(call), bufferAt);
    return { uses, discardsData: discards, frame: frame ?? frames[first], complete };
  }

  #scriptOf(index: number, thorough: boolean): Script | undefined {
    const frame = this.#frames[index] as Frame;
    const hash = this.#hashes[index];
    const script = scriptOf((thorough ? exactText : quickText)(frame.file, hash));
    if (thorough || hash !== undefined) return script;
    // With no hash, the file is believed only if it has a call of this very method at the very place.
    return callsMethod(script?.siteAt(frame), this.#method.split('.').at(-1) ?? '') ? script : undefined;
  }
}
