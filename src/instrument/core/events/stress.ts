import type { Suspect } from '../../../report/blame/blame.js';
import type { Masked } from '../dispatcher.js';
import { Descriptor } from '../resources/file.js';
import { Subject } from '../subject.js';

/** What stress did. `offset` counts the bytes of the stream that came before it. */
export type ChangeDetails =
  | { kind: 'cut'; offset: number | undefined; point: number; length: number }
  | { kind: 'view'; offset: number }
  | { kind: 'delay'; offset: number; ms: number }
  | { kind: 'delay'; call: string; ms: number };

/** One of the few changes that the last run of `--shrink` makes. */
export interface KeptChange {
  readonly target: Masked;
  /** The stream or file. Its findings are captured, since only `iosan run` learns whether the command then fails. */
  readonly subject: Subject;
  readonly details: ChangeDetails;
  /** The code that has got the data so far. */
  readonly consumers: readonly Suspect[];
}

/** What stress has done, or has learned in doing it. */
export interface StressEvents {
  /** It comes again for the same change whenever more is known of its consumers. */
  'change:explain': KeptChange;
  /** A write by another route brings bytes that a write on this descriptor was told it had not written. */
  'rest:arrive': { target: Descriptor; data: Uint8Array; position?: number };
  /** The program asks by path for the size of a file that a write on this descriptor was told it had not filled. */
  'rest:measure': { target: Descriptor };
}
