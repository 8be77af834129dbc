import { Stack } from '../../../report/blame/stack.js';
import type { Masked } from '../dispatcher.js';
import type { Form } from '../resources/file.js';
import { PathAccess, type PathUse } from '../resources/path-access.js';
import type { CommonEvents, ResourceEvent } from './common.js';

/** A call of a function of `fs` that takes a path. */
export interface CallByPath {
  readonly target: Masked;
  /** It is `running.call` while Node has the call. Calls that Node makes inside another have none. */
  readonly id: number | undefined;
  /** As in `fsPromises.writeFile`. */
  readonly method: string;
  readonly form: Form;
  readonly uses: readonly PathUse[];
  /** Whether it is a `writeFile` or an `appendFile`, whose second argument is the data and whose third is the options. */
  readonly carriesData: boolean;
  /** Stress may replace the data. */
  readonly args: unknown[];
  /** For the open of a file stream: where the stream was made. */
  readonly streamMadeAt: Stack | undefined;
}

/**
 * The events of calls by path. `readFile`, `writeFile` and `appendFile` have the common events of a read or a write. What
 * an open gives is a descriptor, whose open and close are events of the topic `file`.
 */
export interface PathEvents extends CommonEvents<PathAccess> {
  /** The target is the old name, and `to` is the new one. */
  'rename:call': ResourceEvent<PathAccess> & { to: string | undefined };
  /** A call that Node accepts is about to use a file. For a file stream this comes with its open. */
  'access:call': { target: PathAccess };
  /** The access is under way, until its `access:end`. For a file stream this comes when it is made. */
  'access:start': { target: PathAccess };
  /** A stream or an open has got its descriptor. */
  'access:open': { target: PathAccess };
  /** The call is over, or the descriptor is about to be closed. */
  'access:end': { target: PathAccess };
  /** A call is about to remove the name, move the file away from it, or put another file there. */
  'name:change': { target: PathAccess };
  /** Nobody has refused the call, and it is about to go to Node. It also comes for the calls that Node makes inside it. */
  'call:start': CallByPath;
  /** The program asks for the size of the file at `path`, among other things. */
  'stat:call': { target: Masked; path: unknown };
  /** A child process is being started. `named` gives a read of each word on its command line that could be a path. */
  'spawn:call': { target: Masked; named(): PathAccess[] };
}
