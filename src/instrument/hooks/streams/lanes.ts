// The bits of a monitor's `lanes`: which of its calls may take a fast lane of routine.ts.

export const WRITE_LANE = 1;
/** One of Node's own streams, which need not be watched while it takes chunks that another of them made. */
export const RELAY_LANE = 2;
export const PUSH_LANE = 4;
export const DATA_LANE = 8;
/** A routine `write()` is on its way to the implementer. */
export const IN_ROUTINE_WRITE = 16;

/** A stream's first calls each get their place on the timeline. */
export const FIRST_CALLS = 64;
