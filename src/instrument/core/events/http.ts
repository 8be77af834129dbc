import { NodeStream } from '../resources/node-stream.js';

/** The events of HTTP messages that the program sends, beside those that they have as streams. */
export interface HttpEvents {
  /** The running call sets the message's `Content-Length`. */
  'length:call': { target: NodeStream };
  /** Its body has gone past that length, or has `ended` short of it, while the other end still expects that length. */
  'length:differ': {
    target: NodeStream;
    declared: number;
    sent: number;
    /** What `sent` would be if each string had one byte for each character. */
    characters: number;
    ended: boolean;
  };
}
