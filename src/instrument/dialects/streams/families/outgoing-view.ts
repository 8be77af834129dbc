import { PublicView } from './view.js';

/** An HTTP response or client request. Its queue is partly its own and partly that of its socket. */
export class OutgoingView extends PublicView {
  override get queuedWrites(): number {
    return Number(this.stream.writableLength) || 0;
  }

  override get writeMark(): number {
    return Number(this.stream.writableHighWaterMark) || Infinity;
  }
}
