// How a checker learns what a `Writer` holds, although nothing in this folder knows of a checker.

/** Belongs to one `Writer`, which alone refers to it. */
export interface WriterWatch {
  /** The writer now holds this many bytes that a `flush` could still save. */
  holds(bytes: number): void;
  /** The writer has handed its bytes on, and waits for the answer. `holds` follows when that has come. */
  flushing(): void;
}

/** The method of a `Writer` that gives its watch, after making one with its argument if there was none. */
export const ATTACH_WATCH: unique symbol = Symbol.for('iosan.bufio.attachWatch');

/** `newWatch` is asked for each new `Writer`. */
export const hooks: { newWatch?: () => WriterWatch | undefined } = {};
