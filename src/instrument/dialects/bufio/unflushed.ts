import { ATTACH_WATCH, type WriterWatch } from '../../../io/bufio/watch.js';
import { Stack } from '../../../report/blame/stack.js';
import { onExit, watchExit } from '../../output/exit.js';
import { Subject } from '../../output/subject.js';
import { report } from '../../output/violation.js';
import type { CheckOptions } from '../../setup/config/options.js';

/** A writer that is filled and flushed over and over would use up the stacks that all subjects share. */
const FILLS_WITH_A_STACK = 8;

/** What is known of one writer. It does not refer to the writer, so it is still there when that was collected. */
interface Holding {
  readonly subject: Subject;
  bytes: number;
  flushing: boolean;
  written: Stack | undefined;
}

/** Only writers that hold bytes are here. */
const holdings = new Set<Holding>();
let collected: FinalizationRegistry<Holding> | undefined;

function judge(holding: Holding, when: string): void {
  if (!holdings.delete(holding)) return;
  const { subject, bytes, flushing, written } = holding;
  const held = `A bufio.Writer still held ${bytes} ${bytes === 1 ? 'byte' : 'bytes'} ${when}`;
  report(subject, {
    rule: 'unflushed',
    // Bytes that were handed on may have arrived.
    severity: flushing ? 'warning' : 'error',
    message: flushing
      ? `${held}. Its flush had started, but not finished.`
      : `${held}. No flush() followed the last write.`,
    // The code that makes a writer owes the flush.
    blame: [subject.created, written],
    stacks: { 'Written at': written },
    late: true,
  });
}

function startJudging(): FinalizationRegistry<Holding> {
  watchExit();
  onExit(() => holdings.forEach((holding) => judge(holding, 'at exit')));
  return new FinalizationRegistry((holding) => judge(holding, 'when it was garbage collected'));
}

/** Only its writer refers to it, so the two are collected together. */
class Watch implements WriterWatch {
  readonly subject = new Subject('bufio.Writer', Stack.keep().detach());
  readonly #holding: Holding = { subject: this.subject, bytes: 0, flushing: false, written: undefined };
  readonly #collected = (collected ??= startJudging());
  #fills = 0;

  holds(bytes: number): void {
    const holding = this.#holding;
    const before = holding.bytes;
    holding.bytes = bytes;
    holding.flushing = false;
    if (bytes > before) this.subject.note('write', bytes - before);
    if (before === 0 && bytes > 0) {
      holding.written = this.#fills++ < FILLS_WITH_A_STACK ? Stack.ifCheap() : undefined;
      holdings.add(holding);
      this.#collected.register(this, holding, holding);
    } else if (before > 0 && bytes === 0) {
      holdings.delete(holding);
      this.#collected.unregister(holding);
    }
  }

  flushing(): void {
    this.#holding.flushing = true;
    this.subject.note('flush', this.#holding.bytes);
  }
}

/** The watch for a `bufio.Writer` that is being made. */
export function newWriterWatch(): WriterWatch {
  return new Watch();
}

/** Watches `target` if it is a `bufio.Writer`. It claims nothing, since the proxy has to check the calls as well. */
export function checkBufioWriter(target: object, options: CheckOptions): undefined {
  const attach: unknown = ATTACH_WATCH in target ? target[ATTACH_WATCH] : undefined;
  if (typeof attach === 'function') (attach.call(target, newWriterWatch) as Watch).subject.apply(options);
}
