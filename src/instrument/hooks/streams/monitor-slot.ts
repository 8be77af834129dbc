import { Adopt } from '../../core/reflect/adopt.js';
import type { StreamMonitor } from './monitor.js';

/** Whether every stream that a hook has met so far had a monitor, as is usual when the whole process is checked. */
let allWatched = true;

/** A private field is as quick to read as a property, and no reflection or deep comparison can see it. */
export class MonitorSlot extends Adopt {
  #monitor: StreamMonitor | undefined;

  private constructor(stream: object, monitor: StreamMonitor | undefined) {
    super(stream);
    this.#monitor = monitor;
  }

  /** An empty slot says that the stream needs no watching, and spares the hooks a failed read. */
  static fill(stream: object, monitor: StreamMonitor | undefined): void {
    if (#monitor in stream) stream.#monitor = monitor;
    else new MonitorSlot(stream, monitor);
  }

  static read(this: void, stream: unknown): StreamMonitor | undefined {
    return typeof stream === 'object' && stream !== null && #monitor in stream ? stream.#monitor : undefined;
  }

  /** Asking first costs as much again as reading, and a failed read a hundred times that. So hooks read until one fails. */
  static readInHook(this: void, stream: unknown): StreamMonitor | undefined {
    if (allWatched) {
      try {
        return (stream as MonitorSlot).#monitor;
      } catch {
        allWatched = false;
      }
    }
    return MonitorSlot.read(stream);
  }
}

export const monitorOf = MonitorSlot.read;
export const monitorInHook = MonitorSlot.readInHook;
