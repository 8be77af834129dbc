import type { Method } from '../../../core/reflect/method.js';
import type { AnyStream } from '../../emitters/emitter.js';
import { fieldOf, getterOf, symbolNamed } from '../../../core/reflect/fields.js';
import type { Profile } from './profile.js';
import { PublicView } from './view.js';

let writableLength: Method | undefined;
/** Where a corked message gathers the parts of a chunked body. `null` on Node 20, which has no such list. */
let gatheredKey: symbol | null | undefined;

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

  /** It hands a chunk to its socket at once, unless it has none yet or is gathering. */
  override get keepsWrites(): boolean {
    const { stream } = this;
    if (stream.socket == null) return true;
    if (gatheredKey === undefined) gatheredKey = symbolNamed(stream, 'kChunkedBuffer') ?? null;
    return gatheredKey !== null && Boolean((Reflect.get(stream, gatheredKey) as unknown[] | undefined)?.length);
  }

  override get writeMark(): number {
    return Number(fieldOf(this.stream, 'writableHighWaterMark')) || Infinity;
  }
}
