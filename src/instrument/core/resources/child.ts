import { INITIAL_MASK } from '../dispatcher.js';
import type { Subject } from '../subject.js';
import type { Emitter, Listening } from './listeners.js';
import type { NodeStream } from './node-stream.js';

/** What the rules may ask of a child process. */
export abstract class Child implements Emitter {
  mask = INITIAL_MASK;
  /** The pipes that it writes to. */
  readonly outputs: NodeStream[] = [];

  abstract describe(): Subject;
  abstract pastEvents(): string[];
  abstract listenings(event: string): Listening[];
  /** The pipe was handed to another child, and is read there. */
  abstract isHandedOn(output: NodeStream): boolean;
}
