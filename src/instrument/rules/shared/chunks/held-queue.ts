import type { HeldWrite } from './held-write.js';

/** Held chunks in the order of the stream's own queue. */
export class HeldQueue {
  first: HeldWrite | undefined = undefined;
  #last: HeldWrite | undefined = undefined;

  add(chunk: HeldWrite): void {
    if (this.#last === undefined) this.first = chunk;
    else this.#last.next = chunk;
    this.#last = chunk;
  }

  shift(): HeldWrite | undefined {
    const { first } = this;
    if (first === undefined) return undefined;
    this.first = first.next;
    first.next = undefined;
    if (this.first === undefined) this.#last = undefined;
    return first;
  }

  /** Stops watching them all. */
  clear(): void {
    while (this.first !== undefined) this.shift()?.release();
  }
}
