import { isProgramsOwn, type LineReader, type Listening } from '../../core/resources/listeners.js';
import { NodeStream } from '../../core/resources/node-stream.js';
import { endpointOf } from '../../model/endpoint.js';

/** Whether the listener does more than pass an event on to a consumer that is known here. */
function waits({ role }: Listening): boolean {
  return role !== 'pipe' && role !== 'readline' && role !== 'upkeep';
}

function hasWaiter(stream: NodeStream): boolean {
  const isListenedFor = ['end', 'finish', 'close'].some((event) => stream.listenings(event).some(waits));
  // From Node 24 on, `finished()` leaves only a listener for 'error' on a stream that is over.
  return isListenedFor || stream.listenings('error').some(({ role }) => role === 'finished');
}

/** All that a child's output goes on to, through pipes and `readline`. They are kept, since the end takes the pipes off. */
export class Consumers {
  readonly source: NodeStream;
  readonly #readerOf: (input: NodeStream) => LineReader | undefined;
  readonly #streams = new Set<NodeStream>();
  readonly #readers = new Set<LineReader>();
  /** Somebody waits, or has waited, for the end of the output or for the child's 'close'. */
  hadWaiter = false;
  /** Is called when the output closes. */
  onClose: (() => void) | undefined = undefined;

  constructor(source: NodeStream, readerOf: (input: NodeStream) => LineReader | undefined) {
    this.source = source;
    this.#readerOf = readerOf;
  }

  /** Adds those that are connected now, and returns `hadWaiter`. A peer or another child may wait, unseen. */
  update(): boolean {
    if (this.hadWaiter) return true;
    const streams = this.#streams.add(this.source);
    for (const stream of streams) {
      for (const { kind, to } of endpointOf(stream)?.outputs ?? []) {
        if (kind === 'pipe' && to.monitor instanceof NodeStream) streams.add(to.monitor);
      }
      const reader = this.#readerOf(stream);
      if (reader?.closed === false) this.#readers.add(reader);
    }
    streams.delete(this.source);
    return (this.hadWaiter =
      hasWaiter(this.source) ||
      [...streams].some((stream) => !stream.isStdio && (stream.remote || hasWaiter(stream))) ||
      [...this.#readers].some((reader) => reader.listenings('close').some(waits)));
  }

  /** The output has been piped, or given to `readline`. */
  get isPassedOn(): boolean {
    return this.#streams.size + this.#readers.size > 0;
  }

  /** The program's functions that are given the data. */
  get listeners(): Listening['listener'][] {
    const own = (all: Listening[]): Listening['listener'][] => all.filter(isProgramsOwn).map((one) => one.listener);
    const ofStream = (stream: NodeStream): Listening['listener'][] => {
      const write = stream.view.hasReadSide || stream.builtin ? undefined : stream.implemented('_write');
      return write === undefined ? own(stream.listenings('data')) : [write];
    };
    return [
      ...[this.source, ...this.#streams].flatMap(ofStream),
      ...[...this.#readers].flatMap((reader) => own(reader.listenings('line'))),
    ];
  }
}
