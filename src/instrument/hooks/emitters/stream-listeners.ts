import { channel } from '../../core/dispatcher.js';
import type { Method } from '../../core/reflect/method.js';
import { isProgramsOwn, type Listening } from '../../core/resources/listeners.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import { emitForResults } from './results.js';

const LISTEN = channel('listener', 'listen:call');
const RETURN = channel('listener', 'listen:return');

export function beforeStreamListener(target: NodeStream, listening: Listening): void {
  const { event, entry, listener, role } = listening;
  if (event === 'error') return;
  if (LISTEN.isWanted(target)) LISTEN.emit({ target, emitter: target.stream, event, entry, listener, role });
  // A library listens for 'readable' on behalf of `for await`. A pipe is noted once its destination is known.
  if (event === 'data' ? role !== 'pipe' : event === 'readable' && !isProgramsOwn(listening)) target.hadConsumer = true;
}

/** Whether somebody wants what the stream's 'data' listeners return. */
export function wantsResults(stream: NodeStream): boolean {
  return RETURN.isWanted(stream);
}

/** Emits 'data', and then 'listen:return'. */
export function emitDataForResults(stream: NodeStream, emit: Method, ...args: unknown[]): unknown {
  // Minipass writes to its pipes before it looks its listeners up.
  if (stream.family === 'minipass' && stream.view.pipes > 0) return Reflect.apply(emit, stream.stream, args);
  return emitForResults(stream, stream.stream, emit, args);
}
