/** The events of calls by path. */
export interface PathEvents {
  /** The data of a `writeFile` or `appendFile`. Its `file` may be a descriptor. */
  'content:call': { target: { mask: number }; file: unknown; data: unknown };
}
