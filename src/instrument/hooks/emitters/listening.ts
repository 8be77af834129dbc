import type { Listening } from '../../core/resources/listeners.js';
import { settlesPromise } from './answers.js';
import { type AnyStream, type Listener, listenersOf } from './emitter.js';

/** What `pipe()`, `finished()`, HTTP and `readline` add for their own ends. They look at the state themselves. */
const PLUMBING = new Set(
  `onend onfinish onclose ondrain onlegacyfinish onrequest unpipe cleanup endFn pipeOnDrainFunctionResult prefinish
  onReadableStreamEnd responseOnEnd requestOnFinish socketOnEnd socketCloseListener socketOnDrain onServerResponseClose
  onSelfCloseWithTerminal onSelfCloseWithoutTerminal ontermend closeHandler clearIncoming`.split(/\s+/),
);

const BOUND_PLUMBING = /^(?:bound )+(?:emit|socketOn\w+|resOnFinish|finished|done|afterDrain)$/;

export function isPlumbing({ name }: Listener): boolean {
  return typeof name === 'string' && name !== '' && (PLUMBING.has(name) || BOUND_PLUMBING.test(name));
}

export function listeningOf(event: string, entry: Listener): Listening {
  const listener = (entry.listener ?? entry) as Listening['listener'];
  const resolves = listener.name === 'resolver' || (listener.length === 1 && settlesPromise(listener));
  return { event, entry, listener, resolves };
}

export function hasListener(emitter: AnyStream, event: string, entry: object): boolean {
  return listenersOf(emitter, event).includes(entry as Listener);
}

/** The program's functions among the listeners of an event. */
export function ownListeners(emitter: AnyStream, event: string): Listening['listener'][] {
  return listenersOf(emitter, event)
    .map((entry) => (entry.listener ?? entry) as Listening['listener'])
    .filter((listener) => !isPlumbing(listener));
}

export function ownWaiters(emitter: AnyStream, event: string): Listening[] {
  return ownListeners(emitter, event).map((listener) => listeningOf(event, listener));
}
