import { isUserFrame, userFrame } from '../../../report/blame/origin.js';
import { functionFrame, wrappedFunctionFrame } from '../../../report/blame/scripts.js';
import type { Stack } from '../../../report/blame/stack.js';
import type { Frame } from '../../../report/finding.js';
import type { WebMethod } from '../../core/resources/web-status.js';
import { calledByNode } from '../../core/web-callers.js';

/** What Node's wrappers call the method that they close over. */
const WRAPPED = 'fn';

/** A method of a source, sink or transformer, remembered for blame without keeping its stream alive. */
export class MethodRef implements WebMethod {
  readonly name: string;
  readonly #algorithm: WeakRef<object> | undefined;
  readonly #created: Stack | undefined;
  /** `madeAt` is set while the call that made the stream stands in for the method. */
  #found: { frame: Frame | undefined; madeAt?: Frame | undefined } | undefined;

  constructor(name: string, algorithm: object | undefined, created: Stack | undefined) {
    this.name = name;
    this.#algorithm = algorithm && new WeakRef(algorithm);
    this.#created = created;
  }

  /** Where the method is written, or `undefined` if it is Node's own. */
  frame(findIn?: Parameters<WebMethod['frame']>[0]): Frame | undefined {
    const { frame, madeAt } = (this.#found ??= this.#locate());
    if (madeAt !== undefined && findIn !== undefined) this.#found = { frame: findIn(madeAt, this.name) ?? frame };
    return this.#found.frame;
  }

  #locate(): { frame: Frame | undefined; madeAt?: Frame | undefined } {
    const algorithm = this.#algorithm?.deref();
    const own = algorithm && functionFrame(algorithm);
    if (algorithm !== undefined && own !== undefined) {
      const frame = isUserFrame(own) ? own : wrappedFunctionFrame(algorithm, WRAPPED);
      return { frame: frame && isUserFrame(frame) ? frame : undefined };
    }
    const madeAt = this.#created && !calledByNode(this.#created) ? userFrame(this.#created) : undefined;
    return { frame: madeAt && { ...madeAt, function: this.name }, madeAt };
  }
}
