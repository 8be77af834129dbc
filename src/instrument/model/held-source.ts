import { now, setTimeout } from '../../report/builtins.js';
import { type Exit, onExit } from '../core/exit.js';
import { guard } from '../core/guard.js';
import { Monitor } from '../core/resources/monitor.js';
import { NodeStream } from '../core/resources/node-stream.js';
import { type Status, UNKNOWN } from '../core/resources/status.js';
import { endpointOf } from './endpoint.js';

// A child or a connection that nobody reads makes no call and emits no event, and may keep the event loop alive for
// ever. So it is looked at on a timer.

const LOOK_MS = 200;

/** Why a source is looked at: it is still `running`, it was `cut` off by others, or the event loop has `drained`. */
export type Moment = 'running' | 'cut' | 'drained';

/** Data that nobody takes. */
export interface Hold {
  /** The source, or the last of the streams that it is piped through. */
  end: NodeStream;
  unread: number;
  full: boolean;
  idleMs: number;
}

const sources = new Set<WeakRef<HeldSource>>();
let timerIsSet = false;

function isFull({ view }: NodeStream): boolean {
  return view.queuedReads > 0 && view.queuedReads >= view.readMark;
}

/** Whoever has paused a stream and still listens to it means to go on. */
function unreadEnd(stream: NodeStream, seen = new Set([stream])): NodeStream | undefined {
  const { view } = stream;
  if (view.pipes === 0) {
    return view.flowing || stream.listenerCount('data') + stream.listenerCount('readable') > 0 ? undefined : stream;
  }
  for (const { to } of endpointOf(stream)?.outputs ?? []) {
    const next = to.monitor;
    if (!(next instanceof NodeStream) || next.remote || !isFull(next) || seen.has(next)) continue;
    const end = unreadEnd(next, seen.add(next));
    if (end !== undefined) return end;
  }
  return undefined;
}

function lookAtAll(moment: Moment): void {
  for (const ref of sources) if (ref.deref()?.look(moment) !== true) sources.delete(ref);
}

function lookAtExit({ drained }: Exit): void {
  lookAtAll(drained ? 'drained' : 'cut');
}

const onTimer = guard(() => {
  timerIsSet = false;
  lookAtAll('running');
  if (sources.size > 0) setTimer();
});

function setTimer(): void {
  if (!timerIsSet) setTimeout(onTimer, LOOK_MS).unref();
  timerIsSet = true;
}

/** Stands for whoever supplies a stream from outside the thread, and waits when nobody reads it. */
export abstract class HeldSource extends Monitor {
  readonly kind = 'process';
  readonly stream: NodeStream;
  #hold: Hold | undefined = undefined;
  #isJudged = false;
  #progress = 0;
  #since = now();

  constructor(stream: NodeStream) {
    super(stream.subject);
    this.stream = stream;
    sources.add(new WeakRef(this));
    setTimer();
    onExit(lookAtExit);
  }

  /** Nothing is left to judge. */
  protected abstract get isOver(): boolean;

  /** Whether the unread data holds anybody up. */
  protected abstract holdsUp(hold: Hold): boolean;

  /** Makes the finding, if it is time for one. Says whether the source needs no further look. */
  protected abstract judge(hold: Hold, moment: Moment): boolean;

  /** Says whether it needs another look. */
  look(moment: Moment): boolean {
    if (this.#isJudged) return false;
    const end = this.isOver ? undefined : unreadEnd(this.stream);
    const progress = this.stream.dataEvents + (end?.dataEvents ?? 0);
    const time = now();
    if (progress !== this.#progress) this.#since = time;
    this.#progress = progress;
    const hold = end && { end, unread: end.view.unread.count, full: isFull(end), idleMs: time - this.#since };
    const held = hold !== undefined && this.holdsUp(hold) ? hold : undefined;
    if (held === undefined) this.#since = time;
    const judged = (this.#isJudged = held !== undefined && this.judge(held, moment));
    const last = this.#hold;
    this.#hold = judged || moment === 'drained' ? undefined : held;
    if ((last === undefined) !== (this.#hold === undefined)) this.noteChange();
    return !judged && !this.isOver;
  }

  override update(): void {
    this.stream.update();
  }

  /** Where the data is piped on, the pipe's own chain shows the wait. */
  isOutstanding(): boolean {
    return this.#hold?.end === this.stream && !this.isOver && unreadEnd(this.stream) !== undefined;
  }

  readStatus(): Status {
    const open = this.isOutstanding();
    return {
      ...UNKNOWN,
      dialect: 'peer',
      progress: this.#progress,
      open,
      blocksWriter: open,
      unread: this.#hold?.unread ?? 0,
      readFull: open,
      waiter: 'listener',
    };
  }
}
