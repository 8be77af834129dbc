import { isUserFrame, userFrame } from '../../../report/blame/origin.js';
import { functionFrame, wrappedFunctionFrame } from '../../../report/blame/scripts.js';
import type { Stack } from '../../../report/blame/stack.js';
import type { Frame } from '../../../report/finding.js';
import type { SourceRef } from '../../core/resources/status.js';
import { calledByNode } from '../../core/web-callers.js';
import { inlineMethod } from '../../source/inline-method.js';

/** What Node's wrappers call the method that they close over. */
const WRAPPED = 'fn';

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
    // Node keeps no `start`, and a collected stream has no methods. Most are written inside the call of the constructor.
    return made && (inlineMethod(made, this.name) ?? { ...made, function: this.name });
  }
}
