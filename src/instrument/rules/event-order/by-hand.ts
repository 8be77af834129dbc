import { isUserFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import type { Frame } from '../../../report/finding.js';
import type { Severity } from '../../../report/grades.js';
import { amountText } from '../../core/amount.js';
import { describeChunk } from '../../core/chunk.js';
import { type Handlers, Interest } from '../../core/dispatcher.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import { RuleContext } from '../../core/rule-context.js';
import { forwardsArguments } from '../../source/forwarding.js';
import { byHandAdvice } from '../shared/by-hand-advice.js';
import { byHand, earlyFinishes, finishedByHand, ownsFinish } from '../shared/emitted-by-hand.js';

/** A class's own `emit` only passes the event on. */
function isPastEmit(frame: Frame): boolean {
  return isUserFrame(frame) && forwardsArguments(frame) !== true;
}

/** Judges the events of a library's stream that the program emits itself. */
export function orderByHand(context: RuleContext): Handlers<'stream'> {
  /** The events that were emitted by hand, and that more may follow. */
  const emitted = context.state((): { end?: Stack; close?: Stack } => ({}));
  const endedByHand = new Interest('off');

  /** Each message begins with the event that it is about. */
  function reportOrder(stream: NodeStream, severity: Severity, message: string, at: Stack, now?: Stack): void {
    const event = message.split("'", 2)[1] as 'end' | 'finish' | 'close';
    context.report(stream, {
      severity,
      message,
      blame: [at.find(isPastEmit), at],
      stacks: { 'Emitted at': at, 'Followed at': now },
      call: now === undefined && at !== emitted.peek(stream)?.close ? `'${event}'` : undefined,
      advice: byHandAdvice(event, stream.view),
    });
  }

  function checkFinish(stream: NodeStream): void {
    const { view, sawFinish } = stream;
    const at = ownsFinish(stream) && !earlyFinishes.delete(stream) ? finishedByHand(stream) : undefined;
    if (at === undefined) return;
    const when = sawFinish
      ? 'a second time'
      : view.writeEnded
        ? "ahead of the stream's own"
        : 'before end() was called';
    reportOrder(stream, 'warning', `'finish' was emitted by hand, ${when}.`, at);
  }

  function checkEnd(stream: NodeStream): void {
    const { view, sawEnd } = stream;
    if (view.isOldStyle || stream.remote || !view.hasReadSide) return;
    const unread = view.queuedReads;
    // Subclasses of minipass are meant to emit 'end' themselves.
    if (view.ownsEvents ? view.readEnded && !sawEnd : unread === 0 || view.destroyed) return;
    const at = byHand();
    if (at === undefined) return;
    if (sawEnd) return reportOrder(stream, 'warning', "'end' was emitted by hand, a second time.", at);
    // After a failure the data is cut off anyway, and the error has said so.
    const failed = stream.sawError || view.errored || view.destroyed;
    if (unread > 0 && !failed) {
      return reportOrder(
        stream,
        'error',
        `'end' was emitted by hand with ${amountText(view.unread)} still unread.`,
        at,
      );
    }
    if (!failed) {
      emitted.of(stream).end = at;
      endedByHand.turnOn(stream);
    }
    const when = view.pushEnded ? "ahead of the stream's own" : 'without push(null)';
    reportOrder(stream, 'warning', `'end' was emitted by hand, ${when}.`, at);
  }

  function checkData(stream: NodeStream, chunk: unknown): void {
    const at = emitted.peek(stream)?.end;
    if (at === undefined) return;
    endedByHand.turnOff(stream);
    reportOrder(
      stream,
      'error',
      `'end' was emitted by hand, and ${describeChunk(chunk)} came after it.`,
      at,
      Stack.now(),
    );
  }

  /** Listeners that were added with `on` run again, and free or count what they already have. */
  function checkRepeatedClose(stream: NodeStream): void {
    const at = stream.listenerCount('close') > 0 ? byHand() : undefined;
    if (at !== undefined) reportOrder(stream, 'warning', "'close' was emitted by hand, a second time.", at);
  }

  function checkClose(stream: NodeStream): void {
    const { view } = stream;
    if (stream.remote || !view.ownsEvents) return;
    const earlier = emitted.peek(stream)?.close;
    if (earlier !== undefined && view.closesItself && stream.listenerCount('close') > 0) {
      reportOrder(stream, 'warning', "'close' was emitted by hand, and then again by the stream.", earlier);
      emitted.of(stream).close = undefined;
      return;
    }
    if (stream.sawClose) return checkRepeatedClose(stream);
    if (view.destroyed && view.owesClose) {
      emitted.of(stream).close = byHand();
      return;
    }
    // Older libraries leave 'close' to the implementer, after a failure, a destroy() or the end.
    if (view.destroyed || stream.destroyCalled || stream.hidesDestroy || stream.sawError) return;
    const at = byHand();
    if (at === undefined) return;
    const beforeEnd =
      view.hasReadSide && !stream.sawEnd && (view.consumers > 0 || stream.listenerCount('readable') > 0);
    const beforeFinish = !view.hasReadSide && !stream.sawFinish;
    if (!beforeEnd && !beforeFinish) {
      emitted.of(stream).close = at;
      return;
    }
    // `pipeline`, `finished` and `for await` give up on an early 'close', so they never see what is still queued.
    const left = beforeEnd ? view.queuedReads : 0;
    const cutOff = left > 0 && stream.waiter() === 'awaited' && !(view.pushEnded && stream.waitsPastClose);
    const unread = left > 0 ? `, with ${amountText(view.unread)} still unread` : '';
    const message = `'close' was emitted by hand before '${beforeEnd ? 'end' : 'finish'}' and without destroy()${unread}.`;
    reportOrder(stream, cutOff ? 'error' : 'warning', message, at);
  }

  return {
    'finish:emit': ({ target }) => checkFinish(target),
    'end:emit': ({ target }) => checkEnd(target),
    'read:settle': endedByHand.gate(({ target, data }) => checkData(target, data)),
    'close:settle': ({ target }) => checkClose(target),
  };
}
