import { StackBudget } from '../../../report/blame/stack-budget.js';
import { Interest, subscribe } from '../../core/dispatcher.js';
import type { Method } from '../../core/reflect/method.js';
import { NodeStream } from '../../core/resources/node-stream.js';
import { ResourceState } from '../../core/resources/resource.js';
import { ListenerPromises } from '../../rules/async-listener/pending.js';
import { checkConsumer } from '../../rules/late-consumer/streams.js';
import { forgetUnread } from '../../rules/missed-event/unread.js';
import { checkStreamListener } from '../../rules/missed-event/waits.js';
import type { StreamMonitor } from '../streams/monitor.js';
import { type Listener, listenersOf } from './emitter.js';
import { isPlumbing, listeningOf, ownWaiters } from './listening.js';
import { emitForResults, expectPromises } from './results.js';

// What a stream's listeners tell the rules.

/** By these names the versions of Node, and streamx, listen on behalf of `for await`. */
const LOOP_LISTENERS = ['next', 'wakeup', 'onreadable'];

/** Each HTTP request adds a dozen listeners, and even their names are slow to read. */
const EARLY_LISTENERS = new StackBudget(3000, 5);

const RESULTS = new Interest('off');
subscribe('stream', { 'end:emit': ({ target }) => checkListenerPromises(target as StreamMonitor) });

/** Whether somebody wants what the stream's 'data' listeners return. */
export function wantsResults(stream: NodeStream): boolean {
  return RESULTS.isOn(stream);
}

const promisesOf = new ResourceState(() => new ListenerPromises('data'));

function beforeDataListener(monitor: StreamMonitor, entry: Listener): void {
  // A pipe is judged as a pipe.
  if (entry.name === 'ondata' && monitor.view.pipes > 0) return;
  // Node's HTTP client listens anew for each request.
  if (monitor.carriesHttp) {
    monitor.hadConsumer = true;
    return;
  }
  const listening = listeningOf('data', entry);
  if (monitor.dataEvents > 0 || monitor.sawEnd) checkConsumer(monitor, listening);
  monitor.hadConsumer = true;
  // The end of a connection does not say that its messages have been handled.
  if (monitor.builtin === 'socket' && monitor.view.hasWriteSide && !monitor.isStdio) return;
  expectPromises(() => promisesOf.of(monitor), listening);
  RESULTS.turnOn(monitor);
}

/** A listener for the end of a network stream on which nothing has gone by yet. Under load only some are looked at. */
function isRoutine(monitor: StreamMonitor, event: string): boolean {
  if (!monitor.remote || event === 'drain' || monitor.sawClose || monitor.sawEnd || monitor.sawFinish) return false;
  return (monitor.dataEvents === 0 || monitor.builtin === 'socket') && !EARLY_LISTENERS.spend();
}

export function beforeStreamListener(monitor: StreamMonitor, event: string, entry: Listener): void {
  if (event === 'data' || event === 'readable') forgetUnread(monitor);
  if (event === 'data') return beforeDataListener(monitor, entry);
  if (event === 'readable') {
    if (!LOOP_LISTENERS.includes(entry.name)) return;
    checkConsumer(monitor, listeningOf(event, entry));
    monitor.hadConsumer = true;
    return;
  }
  if (event === 'line' || event === 'exit' || isRoutine(monitor, event) || isPlumbing(entry.listener ?? entry)) return;
  // Minipass repeats its last events for a listener that comes late.
  if (monitor.profile.family === 'minipass' && event !== 'drain') return;
  checkStreamListener(monitor, listeningOf(event, entry));
}

/** Emits 'data'. Listeners that are not `async` and return no promise for their first chunk are left alone after it. */
export function emitDataForResults(monitor: StreamMonitor, emit: Method, ...args: unknown[]): unknown {
  // Minipass writes to its pipes before it looks its listeners up.
  if (monitor.profile.family === 'minipass' && monitor.view.pipes > 0) return Reflect.apply(emit, monitor.stream, args);
  RESULTS.turnOff(monitor);
  try {
    return emitForResults(monitor.stream, () => promisesOf.of(monitor), emit, ...args);
  } finally {
    if (promisesOf.peek(monitor)?.isInUse === true) RESULTS.turnOn(monitor);
  }
}

/** The stream is about to emit 'end'. */
export function checkListenerPromises(monitor: StreamMonitor): void {
  const promises = promisesOf.peek(monitor);
  if (promises === undefined) return;
  const { stream } = monitor;
  const waiters = [...ownWaiters(stream, 'end'), ...ownWaiters(stream, 'close')];
  // `finished()` or `pipeline()` waits. With a pipe, it waits for that, and the listener only looks on.
  const finished = monitor.view.pipes === 0 && listenersOf(stream, 'end').find(({ name }) => name === 'onend');
  if (finished) waiters.push({ ...listeningOf('end', finished), resolves: true });
  promises.checkEnd(monitor, 'end', waiters);
}
