import type { NodeStream } from '../resources/node-stream.js';

/** A request of an HTTP client, and the connection that its response comes on. Each answer is as of now. */
export interface Exchange {
  readonly request: NodeStream;
  readonly isConnected: boolean;
  /** All of the response has arrived. */
  readonly isComplete: boolean;
  /** The response was destroyed because its connection closed. */
  readonly wasCutOff: boolean;
  /** How many requests wait for a connection to the same server. */
  readonly queuedRequests: number;
  /** The requests, this one included, whose complete and unread responses keep a connection to the same server. */
  readonly parkedRequests: readonly NodeStream[];
}

/** The responses that HTTP clients get. */
export interface ResponseEvents {
  /** The response is not over, and was not flowing when the turn of its head ended, or has taken a while. */
  'response:linger': { target: NodeStream; exchange: Exchange };
}
