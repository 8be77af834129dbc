/** The listeners of streams, `readline` interfaces and child processes. */
export interface ListenerEvents {}
