import { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import type { Handlers } from '../../core/dispatcher.js';
import { ownValue } from '../../core/reflect/fields.js';
import { hasListener, isProgramsOwn, type Listening } from '../../core/resources/listeners.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import { ResourceState } from '../../core/resources/resource.js';
import { RuleContext, type RuleViolation } from '../../core/rule-context.js';
import { running } from '../../core/running.js';
import { judgeAfterTurn } from '../../core/turn.js';
import { extentOf } from '../../model/extent.js';
import { CallSite } from '../../source/call-site.js';
import { passesEventsOn } from '../../source/functions/effects.js';
import { liveOf } from '../../source/live-function.js';
import { checksState } from '../../source/waits/listen-call.js';
import { readWait } from '../../source/waits/read-wait.js';
import { judgedListeners, severityOf } from '../shared/missed-waits.js';
import { mayJudge, reportBySource } from '../shared/suspects.js';

/** A consumer that has come late in this turn. */
interface Latecomer {
  /** In a message's words. */
  name: 'pipe()' | "A 'data' listener" | 'A loop over the stream';
  at: Stack;
  afterEnd: boolean;
  /** How many chunks it missed. */
  chunks: number;
  before: string[];
  destination?: NodeStream;
  /** How many chunks that had been given before. */
  written?: number;
  /** It repeats a pipe into an HTTP request, which was made there. */
  sentAt?: Stack | undefined;
  listening?: Listening;
  /** Where it listened for 'end' as well. */
  endAt?: Stack;
}

interface History {
  latecomer?: Latecomer | undefined;
  sentAt?: Stack | undefined;
  /** How its last pipe was taken off before the end. */
  unpiped?: 'on purpose' | 'by a failure';
}

const histories = new ResourceState((): History => ({}));

export const REUSE =
  'A stream can be read only once. Make a new one for each attempt, or keep its data and send that again.';

/** A socket carries a conversation, in which each listener takes the next reply. Only what nobody got is missed. */
function mayHaveMissed(source: NodeStream): boolean {
  if (source.sawEnd && source.view.ownsEvents && !source.view.readEnded) return false;
  if (source.builtin === 'socket' || source.isStdio) return source.sawEnd && source.droppedChunks > 0;
  // What `read()` took may be a header with nothing behind it.
  if (source.sawEnd) return source.droppedChunks > 0 || (source.hadConsumer && source.dataEvents + source.pushes > 0);
  // One that joins in a 'data' listener has the chunk in hand, and a destroyed stream fails its consumers.
  return source.dataEvents > 0 && running.source !== source && !source.view.destroyed;
}

/** Chunks were let go by, not taken with `read()` or by a listener that has made way since. */
function flowsPast(source: NodeStream): boolean {
  return source.droppedChunks > 0 || (source.view.flowing && source.listenerCount('data') > 0);
}

function messageOf({ name, afterEnd, chunks }: Latecomer, dropped: number): string {
  const amount = chunks > 0 ? counted(chunks, 'chunk') : 'its data';
  const gone = `${amount} had gone ${dropped >= chunks && chunks > 0 ? 'by unread' : 'to another consumer'}`;
  return afterEnd
    ? `${name} came after the stream had ended, and got nothing: ${gone}.`
    : `${name} came after ${gone}.`;
}

/** What became of an HTTP request that a spent stream was piped into. */
function shortBody({ destination, afterEnd, sentAt }: Latecomer): string | undefined {
  const request = destination?.request;
  if (!afterEnd || request === undefined || !destination?.view.writeEnded || destination?.sizeWritten !== 0)
    return undefined;
  const { method, length = 0 } = request;
  if (length > 0) return ` The request went out with 0 of ${counted(length, 'byte')}.`;
  return sentAt !== undefined && /^(?:POST|PUT|PATCH)$/.test(method) ? ' The request lost its body.' : undefined;
}

function isPutRight(source: NodeStream, late: Latecomer): boolean {
  const { destination, written = 0, listening, chunks, afterEnd, endAt } = late;
  // A copy that nobody reads has missed nothing.
  if (destination?.view.hasReadSide && !destination.hadConsumer && !destination.view.flowing && !destination.remote)
    return destination.listenerCount('readable') === 0;
  // The chunks that had gone by were replayed.
  if (destination !== undefined) return destination.chunksWritten - written > source.dataEvents - chunks;
  if (listening?.event !== 'data') return false;
  // To tidy up on 'close' is not to have noticed the end.
  const hasClosedSince = source.sawClose && !late.before.includes('close');
  if (afterEnd) return !hasClosedSince && !hasListener(source, listening);
  // Without a listener for 'end' it only looks on, as for a progress bar.
  return endAt === undefined;
}

function judge(context: RuleContext, source: NodeStream, late: Latecomer): void {
  const history = histories.of(source);
  if (history.latecomer !== late) return;
  history.latecomer = undefined;
  if (isPutRight(source, late)) return;
  const { afterEnd, sentAt, before } = late;
  const harm = shortBody(late);
  const site = new CallSite(late.at);
  const violation: RuleViolation = {
    severity: harm === undefined ? 'warning' : 'error',
    message: messageOf(late, source.droppedChunks) + (harm ?? ''),
    ...((sentAt !== undefined || (afterEnd && source.droppedChunks === 0)) && { advice: REUSE }),
    blame: [site.stack],
    stacks: { 'Came at': site.stack, 'First sent at': sentAt },
  };
  const endSite = afterEnd && late.endAt !== undefined ? new CallSite(late.endAt) : undefined;
  const miss = { event: 'end', why: 'passed', before, after: source.pastEvents() } as const;
  const excusable = afterEnd && late.destination === undefined;
  // An old-style stream may skip EventEmitter's constructor, and is then known only through its pipe.
  const subject = source.describe() ?? late.destination?.describe();
  if (!mayJudge(context, site)) return;
  reportBySource(context, subject, endSite ?? site, `${late.name} ${violation.severity}`, (calls) => {
    if (endSite !== undefined && severityOf(readWait(calls), miss) === 'error')
      return { ...violation, severity: 'error', message: `${violation.message} Its wait for 'end' can never end.` };
    const call = excusable ? calls(0) : undefined;
    return call !== undefined && checksState(call.node) ? undefined : violation;
  });
}

function suspect(context: RuleContext, source: NodeStream, name: Latecomer['name'], more: Partial<Latecomer>): void {
  const { sawEnd: afterEnd, dataEvents: chunks } = source;
  const late = { name, at: Stack.now(), afterEnd, chunks, before: source.pastEvents(), ...more };
  histories.of(source).latecomer = late;
  judgeAfterTurn(() => judge(context, source, late));
}

function pipeMissesData(source: NodeStream, isRetry: boolean): boolean {
  const unpiped = histories.peek(source)?.unpiped;
  // The data is being split over several destinations.
  if (unpiped === 'on purpose') return false;
  const extent = extentOf(source);
  // Viewers join a feed at any time.
  if (source.view.pipes > 0) return extent === 'fixed' || (isRetry && extent === 'finite');
  return isRetry || (extent !== 'open' && (unpiped !== undefined || flowsPast(source)));
}

/** Call it before the pipe is made. `at` is where. */
function checkPipe(context: RuleContext, source: NodeStream, destination: NodeStream, at: Stack): void {
  const isRequest = destination.request !== undefined;
  const sentAt = isRequest ? histories.peek(source)?.sentAt : undefined;
  if (isRequest) histories.of(source).sentAt ??= at;
  if (!mayHaveMissed(source)) return;
  withdrawLatecomer(source);
  // It has been given what went by, and not only a few bytes of its own.
  const isReplayed = destination.sizeWritten * 2 >= Math.max(1, source.firstChunkSize);
  if (isReplayed || (destination.isStdio && !source.sawEnd)) return;
  if (source.sawEnd || pipeMissesData(source, sentAt !== undefined))
    suspect(context, source, 'pipe()', { destination, written: destination.chunksWritten, sentAt });
}

function noteEarlyUnpipe(source: NodeStream, { view, sawError, sawClose }: NodeStream): void {
  if (source.sawEnd) return;
  const failed = !view.writeEnded && (view.destroyed || sawError || sawClose);
  histories.of(source).unpiped = failed ? 'by a failure' : 'on purpose';
}

/** A wrapper may not have the length of the listener inside it. */
function takesNoChunk({ listener, role }: Listening): boolean {
  return listener.length === 0 && (role === 'program' || ownValue(liveOf(listener), 'length') === 0);
}

/** A 'data' listener, or an iterator's 'readable' listener, is being added. */
function checkConsumer(context: RuleContext, source: NodeStream, listening: Listening): void {
  const isLoop = listening.event === 'readable';
  // A listener that takes no chunk only drains the stream.
  if (!mayHaveMissed(source) || (!isLoop && takesNoChunk(listening) && !source.sawEnd)) return;
  if (histories.peek(source)?.latecomer !== undefined) return;
  if (!source.sawEnd && !(flowsPast(source) && extentOf(source) !== 'open')) return;
  if (isLoop || passesEventsOn(listening.listener) !== true)
    suspect(context, source, isLoop ? 'A loop over the stream' : "A 'data' listener", { listening });
}

export function checkStreamListener(context: RuleContext, source: NodeStream, listening: Listening): void {
  const { event, role } = listening;
  // A pipe is judged as a pipe, and Node's HTTP client listens to its socket anew for each request.
  const takesData =
    event === 'data' ? role !== 'pipe' && !source.carriesHttp : event === 'readable' && !isProgramsOwn(listening);
  if (takesData) return checkConsumer(context, source, listening);
  const late = event === 'end' ? histories.peek(source)?.latecomer : undefined;
  if (late === undefined || !isProgramsOwn(listening) || source.family === 'minipass') return;
  // The listener belongs to the consumer that has just come late, and is judged with it.
  late.endAt ??= Stack.now();
  judgedListeners.add(listening);
}

/** The consumer that has just come is judged in another way. */
export function withdrawLatecomer(source: NodeStream): void {
  if (histories.peek(source) !== undefined) histories.of(source).latecomer = undefined;
}

export function lateStreamConsumers(context: RuleContext): Handlers<'stream'> {
  return {
    'pipe:call': ({ target, destination, at }) => checkPipe(context, target, destination, at),
    'unpipe:call': ({ target, destination }) => noteEarlyUnpipe(target, destination),
  };
}
