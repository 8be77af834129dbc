import { HeldSource, type Hold, type Moment } from '../../model/held-source.js';
import { symbolNamed } from '../../core/reflect/fields.js';
import type { ChildOutput } from '../../rules/exit-before-close.js';
import { judgeChildPipe } from '../../rules/never-read/held-sources.js';
import { type Listener, listenersOf } from '../emitters/emitter.js';
import type { StreamMonitor } from '../streams/monitor.js';
import { Consumers } from './consumers.js';

/** A pipe that a child writes to. */
export class ChildPipe extends HeldSource implements ChildOutput {
  declare readonly stream: StreamMonitor;
  onEnd: (() => void) | undefined = undefined;
  readonly #nodesListeners: readonly Listener[];
  readonly #consumers: Consumers;
  #hadWaiter = false;
  #exited = false;

  constructor(socket: StreamMonitor) {
    super(socket);
    this.#nodesListeners = this.#endListeners;
    this.#consumers = new Consumers(socket);
  }

  beforeLastEvent(name: 'end' | 'close'): void {
    // A listener that was added with `once()` is about to go.
    this.#hadWaiter = this.isAwaited;
    if (name === 'close') this.onEnd?.();
  }

  get #endListeners(): Listener[] {
    return ['end', 'close'].flatMap((event) => listenersOf(this.stream.stream, event));
  }

  get isAwaited(): boolean {
    if (this.#hadWaiter) return true;
    const consumers = this.#consumers;
    consumers.update();
    const added = this.#endListeners.filter((entry) => !this.#nodesListeners.includes(entry));
    return added.some((entry) => consumers.isWaiter(entry)) || consumers.isAwaited;
  }

  get dataListeners(): ChildOutput['dataListeners'] {
    return this.#consumers.listeners;
  }

  get isPassedOn(): boolean {
    return this.#consumers.count > 0;
  }

  noteWaiter(): void {
    this.#hadWaiter = true;
  }

  /** Node is about to drain the pipe. */
  childExits(wasKilled: boolean): void {
    if (wasKilled) this.look('cut');
    this.#exited = true;
  }

  protected get isOver(): boolean {
    return this.#exited || this.stream.view.destroyed || this.stream.view.pushEnded;
  }

  /** A pipe that was handed to another child is read there. */
  protected holdsUp({ full }: Hold): boolean {
    return full && symbolNamed(this.stream.stream, 'kIsUsedAsStdio') === undefined;
  }

  protected judge(hold: Hold, moment: Moment): boolean {
    return judgeChildPipe(this.stream, hold, moment);
  }
}
