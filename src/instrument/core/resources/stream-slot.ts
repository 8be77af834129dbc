import { Adopt } from '../reflect/adopt.js';
import type { NodeStream } from './node-stream.js';

/** Whether every stream that a hook has met so far had a monitor, as is usual when the whole process is checked. */
let allWatched = true;

/** A private field is as quick to read as a property, and no reflection or deep comparison can see it. */
export class StreamSlot extends Adopt {
  #monitor: NodeStream | undefined;

  private constructor(stream: object, monitor: NodeStream | undefined) {
    super(stream);
    this.#monitor = monitor;
  }

  /** An empty slot says that the stream needs no watching, and spares the hooks a failed read. */
  static fill(stream: object, monitor: NodeStream | undefined): void {
    if (#monitor in stream) stream.#monitor = monitor;
    else new StreamSlot(stream, monitor);
  }

  static read(this: void, stream: unknown): NodeStream | undefined {
    return typeof stream === 'object' && stream !== null && #monitor in stream ? stream.#monitor : undefined;
  }

  static isExempt(stream: object): boolean {
    return #monitor in stream && stream.#monitor === undefined;
  }

  /** Asking first costs as much again as reading, and a failed read a hundred times that. So hooks read until one fails. */
  static readInHook(this: void, stream: unknown): NodeStream | undefined {
    if (allWatched) {
      try {
        return (stream as StreamSlot).#monitor;
      } catch {
        allWatched = false;
      }
    }
    return StreamSlot.read(stream);
  }
}

/** The resource of a Node stream that is watched. */
export const streamOf = StreamSlot.read;
