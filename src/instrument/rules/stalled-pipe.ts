import { packageAt } from '../../report/blame/callers.js';
import { userFrame } from '../../report/blame/origin.js';
import { counted } from '../../report/counted.js';
import type { Severity } from '../../report/finding.js';
import { defineRule } from '../core/define-rule.js';
import { isLeftOpen, type Status, type Waiter } from '../core/resources/status.js';
import { endingOf, titleOf } from '../model/describe-chain.js';
import type { Endpoint, Link } from '../model/endpoint.js';
import { stoppedRelay } from '../model/stopped-relay.js';
import { givesUp } from '../source/waits/ways-out.js';
import { errorAnswers } from './shared/error-answers.js';
import { type EndpointViolation, reportStall } from './shared/report-stall.js';
import { waiterIn, waiterOfAny } from './shared/waiters.js';

/** `left` is the side that is still open, and `state` says how. */
function stalled(pipe: Link, left: Endpoint, severity: Severity, state: string): EndpointViolation {
  const stopped = left === pipe.to ? pipe.from : pipe.to;
  const [first, second] = left === pipe.to ? ['source', 'destination'] : ['destination', 'source'];
  const waits = severity === 'error' ? ' Something still waits for it.' : '';
  return {
    endpoint: left.bystander ? stopped : left,
    severity,
    message: `The ${first} of a pipe (${titleOf(stopped.subject)}) ${endingOf(stopped.status)}. Its ${second} (${titleOf(left.subject)}) ${state}.${waits}`,
    blame: [pipe.at],
    stacks: { 'Piped at': pipe.at, 'Other side destroyed at': stopped.status.destroyedAt },
  };
}

/** The library that made the pipe has destroyed this side of it, so it knows that no end will come. */
function isOwnDoing({ at }: Link, { destroyedAt }: Status): boolean {
  const library = packageAt(userFrame(at));
  return library !== undefined && library === packageAt(userFrame(destroyedAt));
}

/** A plain listener may belong to a program that has heard the error, or whose client has gone, and no longer waits. */
function severityOf(waiter: Waiter, pipe: Link, stopped: Endpoint): Severity {
  const { closeAwaited } = stopped;
  const { errorHeard, kind, destroyedAt } = stopped.status;
  const waits =
    waiter === 'awaited' ||
    (waiter === 'listener' && !errorHeard && kind !== 'request' && !isOwnDoing(pipe, stopped.status));
  return waits && !closeAwaited && errorAnswers(stopped) === false && givesUp(destroyedAt) === false
    ? 'error'
    : 'warning';
}

/** The program has been told that this side stopped, or has stopped it itself. */
function isKnown(pipe: Link, { status, closeAwaited }: Endpoint): boolean {
  return status.errorHeard || closeAwaited || isOwnDoing(pipe, status);
}

/** It has nothing to release, and no call or writer that it holds up. */
function isMereMemory({ status, inputs, relayLink, written }: Endpoint): boolean {
  const { dialect, kind, remote, pending, writerWaits, blocksWriter, unread, unwritten, cleansUp } = status;
  if (dialect !== 'stream' || status.opaque || kind !== undefined || remote || writerWaits) return false;
  // A stage in the middle only waits for the stream that feeds it, which is judged too.
  if (inputs.length > 0 && !written) return pending === undefined || unread > 0;
  const isFed = written || relayLink !== undefined;
  return !cleansUp && !blocksWriter && pending === undefined && !(isFed && unread + unwritten > 0);
}

/** Whether these streams can be left to the garbage collector. A plain listener no longer waits once the error is handled. */
function areGarbage(left: Endpoint[], isErrorHandled: () => boolean): boolean {
  return left.every((stage) => {
    const { open, failed, waiter } = stage.status;
    if (!open || failed) return true;
    return isMereMemory(stage) && (waiterIn(stage.status) === 'none' || (waiter === 'listener' && isErrorHandled()));
  });
}

/** The error has ended a wait, or the program has handed it to the last stream of the chain. */
function isPassedOn({ from }: Link, stages: Endpoint[]): boolean {
  const hasIt = ({ status, outputs, droppedPipe }: Endpoint): boolean =>
    outputs.length === 0 && (status.errorHeard || droppedPipe?.to.status.errorHeard === true);
  return (from.status.errorHeard && stages.some(hasIt)) || errorAnswers(from) === true;
}

/** The source of a pipe stopped, and nobody ended or destroyed `destination`. */
function judgeStalledDestination(destination: Endpoint): EndpointViolation | undefined {
  const { status, inputs } = destination;
  if (!isLeftOpen(status) || status.writeEnded || status.readEnded) return undefined;
  // With `end: false`, whoever piped owes the end.
  const relayLink = stoppedRelay(destination);
  const pipe = inputs.find(({ from, ends }) => ends && from.status.failed && from.flaggedAt === undefined) ?? relayLink;
  // A source that is stuck in its `_destroy` has yet to tell anybody, and has a finding of its own.
  if (pipe?.kind !== 'pipe' || pipe.from.status.pending?.role === 'close') return undefined;
  if (pipe === relayLink && errorAnswers(pipe.from)) return undefined;
  const stages = destination.downstream;
  // A connection may close at any time.
  const isExpected = pipe.from.status.remote || isKnown(pipe, pipe.from);
  if (isExpected && areGarbage(stages, () => isPassedOn(pipe, stages))) return undefined;
  const severity = severityOf(waiterOfAny(stages), pipe, pipe.from);
  return stalled(pipe, destination, severity, 'was never ended or destroyed');
}

/** Node waits for the 'drain' of a destination that was destroyed just before a chunk, even once it is unpiped. */
function judgeStarvedBranch(source: Endpoint, pipe: Link): EndpointViolation | undefined {
  const { status, outputs } = source;
  const takesMore = ({ kind, to }: Link): boolean => kind === 'pipe' && to.status.open && !to.status.blocksWriter;
  if (status.dialect !== 'stream' || status.unread === 0 || !outputs.every(takesMore)) return undefined;
  const severity = severityOf(waiterOfAny(source.downstream.slice(1)), pipe, pipe.to);
  const branch = titleOf((outputs[0] as Link).to.subject);
  const state = `stayed paused, holding ${counted(status.unread, status.readUnit)} that ${branch} never got`;
  return {
    ...stalled(pipe, source, severity, state),
    advice: 'Call `unpipe()` before you destroy one of several destinations.',
  };
}

/** The destination of a pipe stopped, and nobody read on or destroyed `source`. */
function judgeStalledSource(source: Endpoint): EndpointViolation | undefined {
  const { status, droppedPipe: pipe } = source;
  const isFile = status.kind === 'file';
  // `end: false` often means that the source is meant to outlive its destination, but a file is opened for one use.
  if (pipe === undefined || !isLeftOpen(status) || !(pipe.ends || isFile)) return undefined;
  if (status.readEnded || status.flowing) return undefined;
  if (source.outputs.length > 0) return judgeStarvedBranch(source, pipe);
  // A destination that was ended on purpose strands nothing unless data is left.
  if (!pipe.to.status.failed && status.unread === 0) return undefined;
  // With no word of it, a source that has been in use may be a live feed, whose writer does not know that its reader has left.
  const isUnused = status.gaveData === false && status.unread === 0;
  if ((isKnown(pipe, pipe.to) || isUnused) && areGarbage(source.upstream, () => errorAnswers(pipe.to) === true))
    return undefined;
  const severity = status.waiter === 'awaited' ? severityOf(status.waiter, pipe, pipe.to) : 'warning';
  const holding = status.unread > 0 ? `, holding ${counted(status.unread, status.readUnit)}` : '';
  return stalled(pipe, source, severity, isFile ? 'was left with its file open' : `was left open${holding}`);
}

export const stalledPipeRule = defineRule({
  id: 'stalled-pipe',
  symptom: 'hang',
  party: 'caller',
  severity: 'warning',
  summary: 'One side of a pipe failed or closed, and the other stayed open.',
  detail:
    '`pipe()` passes on neither errors nor an early close, so the other stream keeps its descriptor and never ends. A destination that is destroyed while it is piped can also stop the others of its source. It is an error if something waits on it and has no other way out.',
  advice: 'Use `stream.pipeline()`, or destroy the other side when one side fails or closes.',
  create: (context) => ({
    endpoint: () => ({
      'endpoint:stall'(stall) {
        if (stall.isLive) return;
        reportStall(context, stall, judgeStalledDestination(stall.target));
        reportStall(context, stall, judgeStalledSource(stall.target));
      },
    }),
  }),
});
