import { isDirectCall } from '../../report/blame/callers.js';
import { isUserFrame } from '../../report/blame/origin.js';
import { Stack } from '../../report/blame/stack.js';
import { counted } from '../../report/counted.js';
import type { Frame, Severity } from '../../report/finding.js';
import { amountText } from '../model/amount.js';
import { describeChunk, isData } from '../core/chunk.js';
import type { Endpoint } from '../model/endpoint.js';
import { type NodeStream, RuleState } from '../core/resources/node-stream.js';
import { forwardsArguments } from '../source/forwarding.js';
import { type EndpointViolation, reportOn } from './shared/report-on.js';
import { byHandAdvice } from './shared/by-hand-advice.js';

// A library sets a flag just before it emits a lifecycle event, so one that comes without its flag was
// emitted by hand. Only then is a stack taken.

/** The events that were emitted by hand, and that more may follow. */
const emitted = new RuleState((): { end?: Stack; close?: Stack } => ({}));

function byHand(): Stack | undefined {
  const now = Stack.now();
  return isDirectCall(now) ? now.detach() : undefined;
}

/** A class's own `emit` only passes the event on. */
function isPastEmit(frame: Frame): boolean {
  return isUserFrame(frame) && forwardsArguments(frame) !== true;
}

/** Each message begins with the event that it is about. */
function reportOrder(stream: NodeStream, severity: Severity, message: string, at: Stack, now?: Stack): void {
  const event = message.split("'", 2)[1] as 'end' | 'finish' | 'close';
  reportOn(stream, {
    rule: 'event-order',
    severity,
    message,
    blame: [at.find(isPastEmit), at],
    stacks: { 'Emitted at': at, 'Followed at': now },
    call: now === undefined && at !== emitted.peek(stream)?.close ? `'${event}'` : undefined,
    advice: byHandAdvice(event, stream.view),
  });
}

/** Where 'finish', which is being emitted, was emitted by hand, if it was. */
export function finishedByHand({ view, sawFinish }: NodeStream): Stack | undefined {
  return view.finished && !sawFinish ? undefined : byHand();
}

export function checkFinishByHand(stream: NodeStream, at: Stack): void {
  const { view, sawFinish } = stream;
  const when = sawFinish ? 'a second time' : view.writeEnded ? "ahead of the stream's own" : 'before end() was called';
  reportOrder(stream, 'warning', `'finish' was emitted by hand, ${when}.`, at);
}

/** An old-style stream's last 'end', until something follows it. */
const oldStyleEnds = new RuleState((): { piped?: boolean; written?: number } => ({}));

/** A stream that is piped again after its end is being used anew. */
export function notePipeFromOldStyle(stream: NodeStream): void {
  if (stream.sawEnd) oldStyleEnds.of(stream).written = undefined;
}

function reportOldStyle(stream: NodeStream, severity: Severity, message: string, advice: string): void {
  const now = Stack.now();
  const stacks = { 'Emitted at': now, 'Ended at': stream.endedAt };
  reportOn(stream, { rule: 'event-order', severity, message, blame: [now], stacks, advice });
}

function checkOldStyleEnd(stream: NodeStream): void {
  const end = oldStyleEnds.of(stream);
  // With a write in between, as to a parser that starts over, each input has had its own end.
  if (end.written === stream.chunksWritten && !stream.sawError && stream.listenerCount('end') > 0)
    reportOldStyle(stream, 'warning', "'end' was emitted a second time.", "Emit 'end' once, on one path.");
  end.piped = stream.endpoint?.outputs.some(({ ends }) => ends);
  end.written = stream.chunksWritten;
}

function checkOldStyleData(stream: NodeStream, chunk: unknown): void {
  const end = oldStyleEnds.of(stream);
  const isLate = end.written === stream.chunksWritten && !stream.sawError && isData(chunk, 'byte');
  end.written = undefined;
  if (!isLate || stream.destroyedAt !== undefined) return;
  const isLost = end.piped === true && stream.view.consumers === 0;
  const message = `'end' was emitted, and ${describeChunk(chunk)} came after it.${isLost ? ' Its pipe had let go, so the data was lost.' : ''}`;
  reportOldStyle(
    stream,
    isLost ? 'error' : 'warning',
    message,
    "Emit 'end' only once all pending work has put out its data.",
  );
}

export function checkEnd(stream: NodeStream): void {
  const { view, sawEnd } = stream;
  if (view.isOldStyle) return checkOldStyleEnd(stream);
  if (stream.remote || !view.hasReadSide) return;
  const unread = view.queuedReads;
  // Subclasses of minipass are meant to emit 'end' themselves.
  if (view.ownsEvents ? view.readEnded && !sawEnd : unread === 0 || view.destroyed) return;
  const at = byHand();
  if (at === undefined) return;
  if (sawEnd) return reportOrder(stream, 'warning', "'end' was emitted by hand, a second time.", at);
  // After a failure the data is cut off anyway, and the error has said so.
  const failed = stream.sawError || view.errored || view.destroyed;
  if (unread > 0 && !failed) {
    return reportOrder(stream, 'error', `'end' was emitted by hand with ${amountText(view.unread)} still unread.`, at);
  }
  if (!failed) emitted.of(stream).end = at;
  const when = view.pushEnded ? "ahead of the stream's own" : 'without push(null)';
  reportOrder(stream, 'warning', `'end' was emitted by hand, ${when}.`, at);
}

export function checkData(stream: NodeStream, chunk: unknown): void {
  if (stream.sawEnd && stream.view.isOldStyle) return checkOldStyleData(stream, chunk);
  const at = emitted.peek(stream)?.end;
  if (at === undefined) return;
  emitted.of(stream).end = undefined;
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

export function checkClose(stream: NodeStream): void {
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
  const beforeEnd = view.hasReadSide && !stream.sawEnd && (view.consumers > 0 || stream.listenerCount('readable') > 0);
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

/** With `destroyed` set and no `destroy()`, the library emits neither 'end' nor 'close'. */
export function judgeFlagSetByHand(endpoint: Endpoint): EndpointViolation | undefined {
  const { flaggedAt, unread, readUnit, waiter } = endpoint.status;
  if (flaggedAt === undefined) return undefined;
  const waitedFor = waiter !== 'none' || endpoint.outputs.length > 0;
  const lost = unread > 0 ? `, and ${counted(unread, readUnit)} stayed unread` : '';
  return {
    endpoint,
    rule: 'event-order',
    severity: unread > 0 && waitedFor ? 'error' : 'warning',
    message: `destroyed was set by hand before push(null), so neither 'end' nor 'close' came${lost}.`,
    blame: [flaggedAt],
    stacks: { 'Ended at': flaggedAt },
    call: 'push(null)',
    advice: 'Leave `destroyed` to the stream. Keep a flag of your own, or call `destroy()`.',
  };
}
