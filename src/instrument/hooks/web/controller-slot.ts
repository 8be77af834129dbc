import { Adopt } from '../../core/reflect/adopt.js';
import type { ReadableMonitor } from './readable-monitor.js';

/** Leads from a controller to the monitor of the stream that it fills, in one step that no reflection can see. */
export class ControllerSlot extends Adopt {
  readonly #monitor: ReadableMonitor;

  private constructor(controller: object, monitor: ReadableMonitor) {
    super(controller);
    this.#monitor = monitor;
  }

  static fill(controller: object, monitor: ReadableMonitor): void {
    if (!(#monitor in controller)) new ControllerSlot(controller, monitor);
  }

  static read(this: void, controller: unknown): ReadableMonitor | undefined {
    return typeof controller === 'object' && controller !== null && #monitor in controller
      ? controller.#monitor
      : undefined;
  }
}

export const monitorBehind = ControllerSlot.read;
