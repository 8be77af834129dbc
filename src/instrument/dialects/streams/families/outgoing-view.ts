import type { Method } from '../../../reflect/method.js';
import type { AnyStream } from '../emitter.js';
import { fieldOf, getterOf } from '../../../reflect/fields.js';
import type { Profile } from './profile.js';
import { PublicView } from './view.js';

let writableLength: Method | undefined;

/** An HTTP response or client request. Its queue is partly its own and partly that of its socket. */
export class OutgoingView extends PublicView {
  constructor(stream: AnyStream, profile: Profile) {
    super(stream);
    writableLength ??= getterOf(profile.writeBase, 'writableLength');
  }

  override get transparent(): boolean {
    return true;
  }

  // Node reads these two itself on every write.
  override get destroyed(): boolean {
    return this.stream.destroyed === true;
  }

  override get writeEnded(): boolean {
    return this.stream.finished === true;
  }

  override get queuedWrites(): number {
    return Number(Reflect.apply(writableLength as Method, this.stream, [])) || 0;
  }

  override get writeMark(): number {
    return Number(fieldOf(this.stream, 'writableHighWaterMark')) || Infinity;
  }
}
