/** The events of readers and writers in the style of Go or Deno. */
export interface ObjectEvents {}
