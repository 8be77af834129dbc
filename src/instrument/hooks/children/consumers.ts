import type { Listening } from '../../core/resources/listeners.js';
import { endpointOf } from '../../model/endpoint.js';
import { type AnyStream, type Listener, listenersOf } from '../emitters/emitter.js';
import { ownListeners } from '../emitters/listening.js';
import { isWaiter } from '../emitters/waiters.js';
import { readerOf } from '../readline/hooks.js';
import { StreamMonitor } from '../streams/monitor.js';

const LAST_EVENTS = ['end', 'finish', 'close'];

/** From Node 24 on, `finished()` leaves only this listener on a stream that is over. */
function wasAskedAfterEnd({ stream }: StreamMonitor): boolean {
  return listenersOf(stream, 'error').some(({ name }) => name === 'nop');
}

function destinationsOf(source: StreamMonitor): StreamMonitor[] {
  const monitors = endpointOf(source)?.outputs.map(({ kind, to }) => (kind === 'pipe' ? to.monitor : undefined)) ?? [];
  return monitors.filter((monitor) => monitor instanceof StreamMonitor);
}

/** All that a stream's data goes on to, through pipes and `readline`. They are kept, since the end takes the pipes off. */
export class Consumers {
  readonly #source: StreamMonitor;
  readonly #streams = new Set<StreamMonitor>();
  readonly #readers = new Set<AnyStream>();
  /** The listener by which `readline` hears of its input's end. */
  readonly #relays = new Set<Listener>();

  constructor(source: StreamMonitor) {
    this.#source = source;
  }

  /** Adds those that are connected now. */
  update(): void {
    const streams = this.#streams.add(this.#source);
    for (const monitor of streams) {
      for (const destination of destinationsOf(monitor)) streams.add(destination);
      const reader = readerOf(monitor);
      if (reader === undefined || reader.closed === true) continue;
      this.#readers.add(reader);
      const relay = listenersOf(monitor.stream, 'end').find(({ name }) => name === 'onend');
      if (relay !== undefined) this.#relays.add(relay);
    }
    streams.delete(this.#source);
  }

  get count(): number {
    return this.#streams.size + this.#readers.size;
  }

  /** It does more than pass the end on to a consumer that is known here. */
  isWaiter(entry: Listener): boolean {
    return isWaiter(entry) && !this.#relays.has(entry);
  }

  /** Somebody waits for the end of one of them. A peer or another child may, unseen. */
  get isAwaited(): boolean {
    if ([this.#source, ...this.#streams].some((monitor) => !monitor.isStdio && wasAskedAfterEnd(monitor))) return true;
    const waitsFor = ({ stream, remote, isStdio }: StreamMonitor): boolean =>
      !isStdio &&
      (remote || LAST_EVENTS.some((event) => listenersOf(stream, event).some((entry) => this.isWaiter(entry))));
    const waitsForLines = (reader: AnyStream): boolean =>
      listenersOf(reader, 'close').some(({ listener }) => !String(listener?.name).startsWith('onSelfClose'));
    return [...this.#streams].some(waitsFor) || [...this.#readers].some(waitsForLines);
  }

  /** The program's functions that are given the data. */
  get listeners(): Listening['listener'][] {
    const ofStream = (monitor: StreamMonitor): Listening['listener'][] => {
      const write = monitor.view.hasReadSide || monitor.builtin ? undefined : monitor.implemented('_write');
      return write === undefined ? ownListeners(monitor.stream, 'data') : [write];
    };
    return [
      ...[this.#source, ...this.#streams].flatMap(ofStream),
      ...[...this.#readers].flatMap((reader) => ownListeners(reader, 'line')),
    ];
  }
}
