import type { Stack } from '../../../report/blame/stack.js';
import { implementersMethod } from './arm.js';
import { amount } from './chunk.js';
import { waiterOn } from './late/waiters.js';
import type { Monitor } from './monitor.js';

/** 'finish' is being emitted, by hand `at` a stack or else by the library. Says whether it was reported as early. */
export function checkOwnWork(monitor: Monitor, at: Stack | undefined): boolean {
  const { view } = monitor;
  const pending = monitor.pending('transform') ?? monitor.pending('write');
  if (at === undefined) {
    // A Transform waits for `_flush` in its own `_final`, so one that replaces `_final` no longer does.
    const final = pending?.name === '_flush' && view.closesItself ? implementersMethod(monitor, '_final') : undefined;
    if (final === undefined) return false;
    const message = "'finish' came while _flush() was pending, because _final() was replaced and does not wait for it.";
    monitor.report({ rule: 'early-finish', severity: 'warning', message, blame: [final] });
    return true;
  }
  const queued = view.queuedWrites;
  // Emitting it as the last step of the last call cuts nothing off.
  const isLastStep =
    pending !== undefined && queued <= (view.writesItems ? 1 : (pending.size ?? 0)) && !pending.returned;
  const busy = queued > 0 || (pending !== undefined && pending.name !== '_final');
  if (!busy || isLastStep || monitor.sawError || view.destroyed) return false;
  const work = queued > 0 ? `writes of ${amount(queued, view.writesItems)} were` : `${pending?.name}() was`;
  monitor.report({
    rule: 'early-finish',
    message: `'finish' was emitted by hand while ${work} still pending.`,
    blame: [at],
    stacks: { 'Emitted at': at },
  });
  return true;
}

function isHeldBy({ stream }: Monitor, fed: Monitor): boolean {
  return Object.values(Object.getOwnPropertyDescriptors(stream)).some(({ value }) => value === fed.stream);
}

/** The stream in which data that `monitor` passed to `fed` is still on its way. */
function laggingStream(monitor: Monitor, fed: Monitor): Monitor | undefined {
  const chain = (fed.standing?.downstream ?? []).flatMap(({ monitor: link }) =>
    link && !link.view.destroyed ? [link] : [],
  );
  // Nobody can promise that a peer has the data.
  if (chain.some(({ remote, stream }) => remote || stream._isStdio === true)) return undefined;
  // A stream that is made for each entry and handed to the user, as by an archive reader, goes at the user's pace.
  const isOutput = fed.view.hasWriteSide && (!fed.view.hasReadSide || fed.id <= monitor.firstWriteAt);
  const endsInSink = chain.some(({ view }) => !view.hasReadSide);
  if (!isOutput || !(endsInSink || (isHeldBy(monitor, fed) && !fed.view.flowing))) return undefined;
  // A compressor has finished before it has put out its last bytes.
  const isFlushing = ({ view, profile }: Monitor): boolean =>
    profile.builtin === 'zlib' && view.writeEnded && !view.pushEnded;
  return chain.find(({ view }) => view.queuedWrites > 0 || view.queuedReads > 0) ?? chain.find(isFlushing);
}

/** Says whether it was reported that a sink finishes ahead of the streams that it writes to. */
export function checkFedStreams(monitor: Monitor, at: Stack | undefined): boolean {
  if (monitor.standing === undefined || monitor.view.hasReadSide) return false;
  for (const { monitor: fed } of monitor.standing.feeds) {
    const lagging = fed && laggingStream(monitor, fed);
    if (fed === undefined || lagging === undefined || waiterOn(monitor) === 'none') continue;
    lagging.refreshName();
    const { queuedWrites, queuedReads, writesItems, readsItems } = lagging.view;
    const unread = queuedReads > 0 ? amount(queuedReads, readsItems) : 'its last output';
    const left = queuedWrites > 0 ? amount(queuedWrites, writesItems) : unread;
    monitor.report({
      rule: 'early-finish',
      severity: 'warning',
      message: `'finish' came while ${lagging.subject.name}, which this stream feeds, still held ${left}.`,
      blame: [at, implementersMethod(monitor, '_final'), monitor.fedAt, implementersMethod(monitor, '_write')],
      stacks: { 'Emitted at': at, 'Fed at': monitor.fedAt, 'Other stream created at': lagging.subject.created },
    });
    return true;
  }
  return false;
}
