import { Stack } from '../../../report/blame/stack.js';
import { Monitor } from '../resources/monitor.js';

/**
 * How all data of one resource goes to another: by a `pipe`, by `tee`, from an HTTP message to its `socket`, or through an
 * `adapter` such as `toWeb`.
 */
export type Connection = 'pipe' | 'tee' | 'socket' | 'adapter';

/** What every dialect says of a resource that can wait or be waited for. The model is built from these. */
export interface MonitorEvents {
  /** Its state may have changed. */
  'state:change': { target: Monitor };
  /** It holds up a writer, or is corked. */
  'state:block': { target: Monitor };
  'state:close': { target: Monitor };
  /** All data of `target` goes to `to` from now on. `ends`: the pipe is to end its destination, and ignores a failure. */
  'link:connect': { target: Monitor; to: Monitor; kind: Connection; at: Stack | undefined; ends: boolean };
  /** A method of `caller` is reading or writing `target`, and so may wait for it. */
  'link:call': { target: Monitor; caller: Monitor; kind: 'read' | 'write' };
}
