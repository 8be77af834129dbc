import { FunctionRef } from '../../../../report/blame/function-ref.js';
import { NodeStream } from '../../../core/resources/node-stream.js';
import type { Answer } from '../../../source/code/tree.js';
import { useOfChunk } from '../../../source/functions/chunk-use.js';

// A 'data' listener that shows progress or takes a hash does not care what later becomes of the chunk.

/** Those who get a stream's chunks at one time. It keeps none of them alive. */
export class Consumers {
  readonly source: WeakRef<NodeStream>;
  readonly #count: number;
  readonly #listeners: FunctionRef[];
  #share: { answer: Answer } | undefined;

  constructor(source: NodeStream) {
    this.source = new WeakRef(source);
    this.#count = source.view.consumers;
    this.#listeners = source.listeners('data').map((listener) => new FunctionRef(listener, undefined));
  }

  areStillThoseOf(source: NodeStream): boolean {
    const listeners = source.listeners('data');
    const isSame = (ref: FunctionRef, index: number): boolean => ref.deref() === listeners[index];
    return (
      source.view.consumers === this.#count &&
      listeners.length === this.#listeners.length &&
      this.#listeners.every(isSame)
    );
  }

  /** Whether one of them would see a change that another makes. The first call reads their code. */
  shareChunks(): Answer {
    return (this.#share ??= { answer: this.#read() }).answer;
  }

  #read(): Answer {
    // Some libraries' pipes are no listeners, and get each chunk first.
    let surely = Math.max(0, this.#count - this.#listeners.length);
    let perhaps = 0;
    for (const use of this.#listeners.map(useOfChunk)) {
      if (use === 'keeps' || (use === 'reads' && surely > 0)) surely++;
      else if (use === 'unknown' || (use === 'reads' && perhaps > 0)) perhaps++;
    }
    return surely > 1 || (surely + perhaps > 1 ? undefined : false);
  }
}
