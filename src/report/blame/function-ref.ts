import { textOf } from '../builtins.js';
import type { Frame } from '../finding.js';
import { isUserFrame } from './origin.js';
import { runningCode } from './running-script.js';
import { functionFrame } from './scripts.js';
import { OFFSET, type ScriptFrame, type Stack } from './stack.js';

/** Each closure is a function of its own to V8, and asking for the place of thousands would stall the program. */
const LOOKUPS_BEFORE_TRUST = 16;
const MAX_REMEMBERED = 1000;

/** By a function's text and where its stream was made: its place, and how often in a row that was the answer. */
const places = new Map<string, { frame: Frame; times: number }>();

/** Remembers a function for later blame without keeping it, or the stream in its closure, alive. */
export class FunctionRef {
  readonly #fn: WeakRef<object>;
  readonly #name: string;
  readonly #near: Stack | undefined;
  readonly #place: Frame | undefined;
  #isCounted = false;
  /** The function's source text. */
  readonly text: string;

  /** Once the function is collected, its text is looked for in the files of `near`. `place` stands in for its own. */
  constructor(fn: object, near: Stack | undefined, place?: Frame) {
    const name: unknown = Reflect.get(fn, 'name');
    this.#fn = new WeakRef(fn);
    this.#name = typeof name === 'string' && name !== '' ? name : '<anonymous>';
    this.#near = near;
    this.#place = place;
    this.text = textOf(fn);
  }

  /** The function, unless it has been collected. */
  deref(): object | undefined {
    return this.#fn.deref();
  }

  frame(): Frame | undefined {
    if (this.#place !== undefined) return this.#place;
    const made = this.#near?.find(isUserFrame);
    const key = `${made?.line}:${made?.column}:${made?.file}\n${this.text}`;
    const known = places.get(key);
    if (known !== undefined && known.times >= LOOKUPS_BEFORE_TRUST) return known.frame;
    const frame = this.#locate();
    if (this.#isCounted || frame === undefined || (known === undefined && places.size >= MAX_REMEMBERED)) return frame;
    this.#isCounted = true;
    const isSame = known?.frame.line === frame.line && known.frame.file === frame.file;
    places.set(key, { frame, times: isSame ? known.times + 1 : 1 });
    return frame;
  }

  #locate(): Frame | undefined {
    const fn = this.#fn.deref();
    if (fn !== undefined) return functionFrame(fn);
    for (const frame of this.#near?.frames.filter(isUserFrame) ?? []) {
      const found = this.#search(frame);
      if (found !== undefined) return found;
    }
    return undefined;
  }

  /** The copy of the text that lies nearest to `near`, at the position that V8 gives a function: its parameters. */
  #search(near: Frame): Frame | undefined {
    const code = runningCode(near);
    if (code === undefined) return undefined;
    const parameters = /^(?:async\s*\(|[^(]*=>)/.test(this.text) ? 0 : Math.max(0, this.text.indexOf('('));
    let best: ScriptFrame | undefined;
    for (let at = code.text.indexOf(this.text); at !== -1; at = code.text.indexOf(this.text, at + 1)) {
      const place = code.placeOf(at + parameters);
      if (best !== undefined && Math.abs(best.line - near.line) < Math.abs(place.line - near.line)) break;
      // A tie goes to the first, unless it is on the very line of `near`, as all is in minified code.
      const nearer =
        best === undefined ||
        Math.abs(place.line - near.line) < Math.abs(best.line - near.line) ||
        (place.line === near.line && Math.abs(place.column - near.column) < Math.abs(best.column - near.column));
      if (nearer) best = { function: this.#name, file: near.file, ...place, [OFFSET]: at + parameters };
    }
    return best;
  }
}
