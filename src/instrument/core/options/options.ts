import type { Mode } from '../../../report/choices.js';
import type { Sink } from '../../../report/finding.js';

/** `go`: methods give `[n, err]`. `count`: they give a count, or `null` at the end, and throw on failure. */
export type Dialect = 'go' | 'count';

/** The contracts that a method of a `go` or `count` object can be put under. */
export type ContractKind =
  | 'read'
  | 'write'
  | 'close'
  | 'seek'
  | 'readAt'
  | 'writeAt'
  | 'readFrom'
  | 'writeTo'
  | 'readByte'
  | 'writeByte'
  | 'readRune'
  | 'writeString';

export interface CheckOptions {
  /** What findings call the object. Default: its path or class name. */
  name?: string;
  /** Checks this object now, whatever `IOSAN` says. It never changes the exit code. */
  mode?: Mode;
  /** Gets each distinct finding about this object. */
  sink?: Sink;
  /** Default: told by the first result. */
  dialect?: Dialect;
  /** Puts methods of other names under a contract, as in `{ peekBuffer: 'read' }`. */
  methods?: Readonly<Record<string | symbol, ContractKind>>;
  /** Makes this object's I/O behave in legal but rare ways. Default: as `IOSAN` or `configure` says. */
  stress?: boolean | { seed: number };
}

export interface Configuration {
  /** Switches `checked()` on or off for this thread, and sets the default mode. It never changes the exit code. */
  mode?: Mode | 'off';
  /** Get each distinct finding of this thread. They replace those of an earlier call. */
  sinks?: readonly Sink[];
  /** Short for `sinks: [sink]`. */
  sink?: Sink;
  stress?: boolean;
  /** Default: a random one, which findings carry. */
  seed?: number;
}
