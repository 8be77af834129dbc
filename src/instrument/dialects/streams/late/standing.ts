import type { Stack } from '../../../../report/blame/stack.js';
import type { RuleId } from '../../../../report/rules.js';
import type { Subject } from '../../../output/subject.js';
import type { Monitor } from '../monitor.js';
import type { Facts } from './facts.js';

export interface Pipe {
  from: Standing;
  to: Standing;
  at: Stack;
  /** The pipe is to end its target, and does nothing about a failure. */
  ends: boolean;
}

/** Where a stream's data comes from, when passing on the end is left to the code at `at`. */
export interface Supply {
  from: Standing;
  at: Stack | undefined;
  /** It was a pipe with `end: false`. */
  piped: boolean;
}

const MAX_FEEDS = 4;

function remove<Item>(list: Item[], item: Item): void {
  const index = list.lastIndexOf(item);
  if (index !== -1) list.splice(index, 1);
}

/**
 * What is kept of a stream for judging it later: its last known state, and the streams that it is connected to. A
 * stuck stream is usually garbage, so this outlives it.
 */
export class Standing {
  readonly subject: Subject;
  bystander = false;
  facts: Facts | undefined = undefined;
  readonly pipesOut: Pipe[] = [];
  readonly pipesIn: Pipe[] = [];
  /** The last pipe that let go of this source because its target stopped. */
  droppedPipe: Pipe | undefined = undefined;
  /** The last few streams that its implementer wrote or pushed to. */
  readonly feeds: Standing[] = [];
  /** Another stream's implementer writes or pushes to it. */
  fed = false;
  supply: Supply | undefined = undefined;
  /** Its end may be what another stream is waiting for. */
  #supplies = false;
  /** It has been a suspect, and so will be heard of when it is collected. */
  suspected = false;
  /** A source remembers it as the target that stopped. */
  #stoppedPipe = false;
  judged: RuleId[] | undefined = undefined;
  /** Strong only until the end of the turn, because making a WeakRef costs more than most streams are worth. */
  #strong: Monitor | undefined;
  #weak: WeakRef<Monitor> | undefined = undefined;

  constructor(monitor: Monitor) {
    this.subject = monitor.subject;
    this.#strong = monitor;
  }

  get monitor(): Monitor | undefined {
    return this.#strong ?? this.#weak?.deref();
  }

  /** No verdict can depend on it. */
  get isIdle(): boolean {
    const linked = this.pipesOut.length + this.pipesIn.length + this.feeds.length > 0 || this.droppedPipe !== undefined;
    return (
      !linked && !this.fed && !this.suspected && !this.#stoppedPipe && !this.#supplies && this.supply === undefined
    );
  }

  get pipes(): Pipe[] {
    return [...this.pipesOut, ...this.pipesIn, ...(this.droppedPipe ? [this.droppedPipe] : [])];
  }

  get neighbours(): Standing[] {
    return [
      ...this.pipes.map(({ from, to }) => (from === this ? to : from)),
      ...this.feeds,
      ...(this.supply ? [this.supply.from] : []),
    ];
  }

  /** Stops keeping the stream alive. One that is done needs no second look, and is let go altogether. */
  loosen(done: boolean): void {
    if (!done && this.#strong !== undefined) this.#weak = new WeakRef(this.#strong);
    this.#strong = undefined;
  }

  feed(other: Standing): void {
    other.fed = true;
    if (this.feeds.includes(other)) return;
    if (this.feeds.push(other) > MAX_FEEDS) this.feeds.shift();
  }

  supplyTo(to: Standing, at: Stack | undefined, piped: boolean): void {
    this.#supplies = true;
    to.supply = { from: this, at, piped };
  }

  pipeTo(to: Standing, at: Stack, ends: boolean): void {
    const pipe = { from: this, to, at, ends };
    this.pipesOut.push(pipe);
    to.pipesIn.push(pipe);
    this.droppedPipe = to.supply = undefined;
  }

  pipeFrom(from: Standing | undefined): Pipe | undefined {
    return from?.pipesOut.find((pipe) => pipe.to === this);
  }

  unpipe(pipe: Pipe, dropped: boolean): void {
    remove(this.pipesOut, pipe);
    remove(pipe.to.pipesIn, pipe);
    if (!dropped) return;
    this.droppedPipe = pipe;
    pipe.to.#stoppedPipe = true;
  }

  /** This stream, and all that `next` leads to from it. */
  reach(next: (standing: Standing) => Standing[]): Standing[] {
    const found = new Set<Standing>([this]);
    for (const standing of found) for (const other of next(standing)) found.add(other);
    return [...found];
  }

  /** This stream and those that it is piped to, however far. */
  get downstream(): Standing[] {
    return this.reach(({ pipesOut }) => pipesOut.map(({ to }) => to));
  }
}

/** The caller must touch the monitor, so that the standing lets go of it when the turn ends. */
export function standingOf(monitor: Monitor): Standing {
  return (monitor.standing ??= new Standing(monitor));
}
