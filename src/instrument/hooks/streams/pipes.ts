import { channel } from '../../core/dispatcher.js';
import { guard } from '../../core/guard.js';
import { fieldOf } from '../../core/reflect/fields.js';
import type { Method } from '../../core/reflect/method.js';
import { running } from '../../core/running.js';
import { stackToBlame } from '../../core/sampler.js';
import { piping } from '../emitters/roles.js';
import { oldPipeEnds } from '../emitters/waiters.js';
import { monitorInHook, monitorOf } from './monitor-slot.js';
import type { StreamMonitor } from './monitor.js';
import { wrapOldStyle } from './old-style.js';

// The links between Node streams.

type Attach = (stream: object, inConstructor: boolean, isPipedTo: boolean) => StreamMonitor | undefined;

const PIPE = channel('stream', 'pipe:call');
const UNPIPE = channel('stream', 'unpipe:call');

let attach: Attach;
let checksAll = false;

/** Every stream of the thread is checked, and not only those that `checked()` was given. */
export function checkAllPeers(): void {
  checksAll = true;
}

/** Attaching installs the hooks that call this module, so it cannot be imported here. */
export function attachPeersWith(attachStream: Attach): void {
  attach = attachStream;
}

/** A pipe can only be judged with both sides in view. */
function watched(stream: unknown, isPipedTo: boolean): StreamMonitor | undefined {
  const known = monitorOf(stream);
  if (known !== undefined || typeof stream !== 'object' || stream === null) return known;
  const monitor = attach(stream, false, isPipedTo);
  // Many old-style constructors never call that of `Stream`, so this is the first that is seen of them.
  if (monitor !== undefined) monitor.bystander = !(checksAll && monitor.view.isOldStyle);
  return monitor;
}

export function hookPipe(pipe: Method): Method {
  const before = guard((source: unknown, destination: unknown, options: unknown) => {
    monitorOf(source)?.view.notePipes(1);
    notePipe(source, destination, fieldOf(options, 'end') !== false);
  });
  return function (...args) {
    if (monitorInHook(this) === undefined) return Reflect.apply(pipe, this, args);
    before(this, args[0], args[1]);
    const outer = piping.now;
    piping.now = { source: this, destination: args[0], implementer: running.implementer, chunk: running.chunk };
    try {
      return Reflect.apply(pipe, this, args);
    } finally {
      piping.now = outer;
    }
  };
}

/** The 'pipe' event is all that is seen of a source whose class is not hooked. */
export function notePipeEvent(source: unknown, destination: unknown): void {
  if (destination !== piping.now?.destination) notePipe(source, destination, true);
  // The program's listeners for 'pipe' run next, and may add listeners of their own.
  else piping.now = undefined;
}

function notePipe(source: unknown, destination: unknown, ends: boolean): void {
  const from = watched(source, false);
  const to = watched(destination, true);
  if (from === undefined || to === undefined) return;
  // A wrapper that passes on all events of a stream passes on 'pipe' too.
  if (to.view.isOldStyle && !to.view.hasWriteSide) return;
  for (const side of [from, to]) if (side.view.isOldStyle) wrapOldStyle(side);
  // Both halves of one HTTP exchange close with their socket, so neither can be left waiting.
  if (from.remote && to.remote && from.stream.socket != null && from.stream.socket === to.stream.socket) return;
  const at = stackToBlame();
  const endsDestination = from.view.isOldStyle ? oldPipeEnds(from) : ends && !from.view.pipeCleansUp;
  PIPE.emit({ target: from, destination: to, at, ends: endsDestination });
  from.hadConsumer = true;
  from.connect(to, 'pipe', at, endsDestination);
  from.subject.note('pipe');
}

export function noteUnpipe(source: unknown, destination: unknown): void {
  const from = monitorOf(source);
  const to = monitorOf(destination);
  if (from === undefined || to === undefined) return;
  UNPIPE.emit({ target: from, destination: to });
  to.noteChange();
  from.noteChange();
}
