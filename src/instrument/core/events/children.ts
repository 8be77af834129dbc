/** The events of child processes. */
export interface ChildEvents {}
