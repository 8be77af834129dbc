import { packageAt } from '../../report/blame/callers.js';
import { userFrame } from '../../report/blame/origin.js';
import { counted } from '../../report/counted.js';
import type { Severity } from '../../report/finding.js';
import { givesUp } from '../../report/waits/gives-up.js';
import { endingOf, titleOf } from '../model/describe-chain.js';
import type { Endpoint, Link } from '../model/endpoint.js';
import { isLeftOpen, type Status, type Waiter } from '../model/status.js';
import { stoppedRelay } from '../model/stopped-relay.js';
import { waiterAmong } from '../model/walk.js';
import type { EndpointViolation } from './shared/report-on.js';

/** `left` is the side that is still open, and `state` says how. */
function stalled(pipe: Link, left: Endpoint, severity: Severity, state: string): EndpointViolation {
  const stopped = left === pipe.to ? pipe.from : pipe.to;
  const [first, second] = left === pipe.to ? ['source', 'destination'] : ['destination', 'source'];
  const waits = severity === 'error' ? ' Something still waits for it.' : '';
  return {
    endpoint: left.bystander ? stopped : left,
    rule: 'stalled-pipe',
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
function severityOf(waiter: Waiter, pipe: Link, stopped: Status): Severity {
  const { errorAwaited, closeAwaited, errorHeard, kind, destroyedAt } = stopped;
  const waits =
    waiter === 'awaited' || (waiter === 'listener' && !errorHeard && kind !== 'request' && !isOwnDoing(pipe, stopped));
  return waits && !errorAwaited && !closeAwaited && !givesUp(destroyedAt) ? 'error' : 'warning';
}

/** It has no descriptor, no data and no call that anybody could be the worse for. */
function holdsNothing({ status }: Endpoint): boolean {
  const { open, failed, kind, remote, unread, unwritten, pending, waiter } = status;
  if (!open || failed) return true;
  return kind === undefined && !remote && unread + unwritten === 0 && pending === undefined && waiter !== 'awaited';
}

/** It may hold data, but has nothing to release, no waiter, and no writer that it holds up. */
function isMereMemory({ status, inputs, relayLink, written }: Endpoint): boolean {
  const { kind, remote, waiter, writerWaits, blocksWriter, cleansUp } = status;
  const holdsUpWriter = relayLink !== undefined || written || writerWaits || (blocksWriter && inputs.length === 0);
  return (
    status.dialect === 'stream' && kind === undefined && !remote && !cleansUp && waiter === 'none' && !holdsUpWriter
  );
}

/** The program has handed the error to the last stream of the chain, and the stages in between are mere garbage. */
function isBypassed(destination: Endpoint): boolean {
  const stages = destination.downstream;
  const leadsToError = ({ outputs, droppedPipe }: Endpoint): boolean =>
    outputs.length > 0 || droppedPipe?.to.status.errorHeard === true;
  return stages.every((stage) => stage.status.errorHeard || (holdsNothing(stage) && leadsToError(stage)));
}

/** The source of a pipe stopped, and nobody ended or destroyed `destination`. */
export function judgeStalledDestination(destination: Endpoint): EndpointViolation | undefined {
  const { status, inputs } = destination;
  if (!isLeftOpen(status) || status.writeEnded || status.readEnded) return undefined;
  // With `end: false`, whoever piped owes the end.
  const relayLink = stoppedRelay(destination);
  const pipe =
    inputs.find(({ from, ends }) => ends && from.status.failed && from.status.flaggedAt === undefined) ?? relayLink;
  if (pipe?.kind !== 'pipe' || (pipe.from.status.errorHeard && isBypassed(destination))) return undefined;
  // As with `source.on('error', reject).pipe(parser)`: the waiter has its answer, and the rest is garbage.
  if (pipe.from.status.errorAwaited && destination.downstream.every(holdsNothing)) return undefined;
  const severity = severityOf(waiterAmong(destination.downstream), pipe, pipe.from.status);
  return stalled(pipe, destination, severity, 'was never ended or destroyed');
}

/** The destination of a pipe stopped, and nobody read on or destroyed `source`. */
export function judgeStalledSource(source: Endpoint): EndpointViolation | undefined {
  const { status, droppedPipe: pipe } = source;
  const isFile = status.kind === 'file';
  // `end: false` often means that the source is meant to outlive its destination, but a file is opened for one use.
  if (pipe === undefined || !isLeftOpen(status) || !(pipe.ends || isFile)) return undefined;
  if (status.readEnded || source.outputs.length > 0 || status.flowing) return undefined;
  // A destination that was ended on purpose strands nothing unless data is left.
  if (!pipe.to.status.failed && status.unread === 0) return undefined;
  const sources = source.upstream;
  const { errorHeard } = pipe.to.status;
  if (errorHeard && status.waiter === 'none' && sources.every(holdsNothing)) return undefined;
  // With no error, a source that has been in use may be a live feed, whose writer does not know that its reader has left.
  const isUnused = status.gaveData === false && sources.every(holdsNothing);
  if ((errorHeard || isUnused) && sources.every(isMereMemory)) return undefined;
  const severity = status.waiter === 'awaited' ? severityOf(status.waiter, pipe, pipe.to.status) : 'warning';
  const holding = status.unread > 0 ? `, holding ${counted(status.unread, status.readUnit)}` : '';
  return stalled(pipe, source, severity, isFile ? 'was left with its file open' : `was left open${holding}`);
}
