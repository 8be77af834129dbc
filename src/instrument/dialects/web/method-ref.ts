import { isUserFrame, userFrame } from '../../../report/blame/origin.js';
import { functionFrame, wrappedFunctionFrame } from '../../../report/blame/scripts.js';
import { scriptPath, type Stack } from '../../../report/blame/stack.js';
import { readTextIfThere } from '../../../report/builtins.js';
import type { Frame } from '../../../report/finding.js';
import type { SourceRef } from '../../model/status.js';
import { calledByNode } from '../../model/web-callers.js';

/** What Node's wrappers call the method that they close over. */
const WRAPPED = 'fn';
const INLINE_OBJECT = /^(?:new\s+[\w$.]+|super)\s*\(\s*\{/;
const SEARCHED_CHARACTERS = 8000;

/** A method of a source, sink or transformer, remembered for blame without keeping its stream alive. */
export class MethodRef implements SourceRef {
  readonly name: string;
  readonly #algorithm: WeakRef<object> | undefined;
  readonly #created: Stack | undefined;
  #found: { frame: Frame | undefined } | undefined;

  constructor(name: string, algorithm: object | undefined, created: Stack | undefined) {
    this.name = name;
    this.#algorithm = algorithm && new WeakRef(algorithm);
    this.#created = created;
  }

  /** Where the method is written, or `undefined` if it is Node's own. */
  frame(): Frame | undefined {
    return (this.#found ??= { frame: this.#locate() }).frame;
  }

  #locate(): Frame | undefined {
    const algorithm = this.#algorithm?.deref();
    const own = algorithm && functionFrame(algorithm);
    if (algorithm !== undefined && own !== undefined) {
      const frame = isUserFrame(own) ? own : wrappedFunctionFrame(algorithm, WRAPPED);
      return frame && isUserFrame(frame) ? frame : undefined;
    }
    const made = this.#created && !calledByNode(this.#created) ? userFrame(this.#created) : undefined;
    return made && (this.#search(made) ?? { ...made, function: this.name });
  }

  /** Node keeps no `start`, and a collected stream has no methods. Most are written inside the call of the constructor. */
  #search({ file, line, column }: Frame): Frame | undefined {
    const lines = (readTextIfThere(scriptPath(file)) ?? '').split('\n').slice(line - 1);
    const text = lines.join('\n').slice(0, column + SEARCHED_CHARACTERS);
    if (!INLINE_OBJECT.test(text.slice(column - 1))) return undefined;
    const method = new RegExp(`[{,]\\s*(?:async\\s+)?${this.name}\\s*(?::\\s*|(?=\\())`, 'g');
    method.lastIndex = column;
    if (!method.test(text)) return undefined;
    const before = text.slice(0, method.lastIndex).split('\n');
    return { function: this.name, file, line: line + before.length - 1, column: (before.at(-1)?.length ?? 0) + 1 };
  }
}
