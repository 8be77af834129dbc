import { Stack } from '../../../report/blame/stack.js';
import { StackBudget } from '../../../report/blame/stack-budget.js';
import { CallSite } from '../../../report/waits/call-site.js';
import type { Emitter, Listening } from '../../model/listeners.js';
import { type NodeStream, RuleState } from '../../model/node-stream.js';
import type { Subject } from '../../output/subject.js';
import { adoptEndListener } from '../late-consumer/streams.js';
import { judgeAfterTurn, judgeAtExit, mayLook } from '../suspects.js';
import { judgeMiss, type Miss } from './verdict.js';

const MAX_WAITS = 4;
const MAX_UNDUE = 200;
/** Nearly every wait ends well, so a busy program has only some of them watched. */
const WAITS = new StackBudget(2000, 1);
const MESSAGE_WAITS = new StackBudget(400, 20);

/** A listener whose event has yet to come. Its stack is resolved only if the event does not. */
interface OpenWait extends Pick<Miss, 'event' | 'before'> {
  entry: object;
  at: Stack;
  foreign: boolean;
  undue: UndueWait | undefined;
}

interface UndueWait {
  subject: Subject | undefined;
  site: CallSite;
  miss: Miss;
}

const open = new RuleState((): OpenWait[] => []);
let undueWaits: Set<UndueWait> | undefined;

function suspect(emitter: Emitter, entry: object, at: Stack | CallSite, miss: Omit<Miss, 'after'>): void {
  judgeAfterTurn(() => {
    const after = emitter.pastEvents();
    const hasCome = miss.why !== 'passed' && after.includes(miss.event);
    if (hasCome || !emitter.hasListener(miss.event, entry)) return;
    judgeMiss(emitter.describe(), at instanceof Stack ? new CallSite(at) : at, { ...miss, after });
  });
}

/** The emitter has emitted the event already, or has stopped without it. */
export function checkLateListener(emitter: Emitter, { event, entry }: Listening): void {
  if (!mayLook()) return;
  const before = emitter.pastEvents();
  suspect(emitter, entry, Stack.now(), { event, before, why: before.includes(event) ? 'passed' : 'overtaken' });
}

function keepUndue(stream: NodeStream, at: Stack, event: string, before: string[]): UndueWait | undefined {
  if (undueWaits === undefined) {
    const waits = (undueWaits = new Set<UndueWait>());
    judgeAtExit(({ drained }) => {
      if (!drained) return;
      for (const { subject, site, miss } of waits) judgeMiss(subject, site, miss);
      waits.clear();
    });
  }
  if (undueWaits.size >= MAX_UNDUE) return undefined;
  const miss: Miss = { event, why: 'undue', before, after: before };
  const wait = { subject: stream.describe(), site: new CallSite(at), miss };
  undueWaits.add(wait);
  return wait;
}

function isOver({ sawClose, sawEnd, sawFinish }: NodeStream, event: string): boolean {
  return sawClose || (event === 'end' ? sawEnd : event !== 'close' && sawFinish);
}

/** A listener for 'drain', 'end', 'finish' or 'close' is being added. */
export function checkStreamListener(stream: NodeStream, listening: Listening): void {
  const { event, entry, listener, resolves } = listening;
  if (isOver(stream, event)) {
    if (event !== 'end' || !adoptEndListener(stream)) checkLateListener(stream, listening);
    return;
  }
  if (event === 'end') adoptEndListener(stream);
  const { view } = stream;
  const foreign = stream.lacksEvent(event);
  const isOnce = entry !== listener;
  // Each request of a server adds plain listeners, and a client that leaves makes leftovers of them.
  const mayWait = resolves || foreign || (event === 'drain' ? isOnce : event !== 'close' && !stream.remote);
  if (!mayWait || !(stream.remote && event !== 'drain' ? MESSAGE_WAITS : WAITS).spend()) return;
  const [at, before] = [Stack.now(), stream.pastEvents()];
  const isUndue = event === 'drain' ? !stream.owesDrain : event === 'close' && view.ownsEvents && !view.closesItself;
  const undue = isUndue && (resolves || !stream.remote) ? keepUndue(stream, at, event, before) : undefined;
  const waits = open.of(stream);
  if (waits.push({ event, entry, at, before, foreign, undue }) > MAX_WAITS) forget(waits.shift());
}

function forget(wait: OpenWait | undefined): void {
  if (wait?.undue !== undefined) undueWaits?.delete(wait.undue);
}

/** The stream is about to emit `event`, which answers some waits and may leave others without hope. */
export function settleWaits(stream: NodeStream, event: string): void {
  const waits = open.peek(stream);
  if (waits === undefined || waits.length === 0) return;
  for (const wait of waits.splice(0)) {
    const isLast = event === 'close' || (event === 'finish' && wait.event === 'drain');
    // An older library's stream is over without 'close'.
    const isMistaken = wait.foreign && (event === 'end' || event === 'finish');
    if (wait.event !== event && !isLast && !isMistaken && !(event === 'error' && wait.undue !== undefined)) {
      waits.push(wait);
      continue;
    }
    forget(wait);
    if (wait.event === event || event === 'error') continue;
    const { entry, at, undue, before, foreign } = wait;
    suspect(stream, entry, undue?.site ?? at, { event: wait.event, why: foreign ? 'foreign' : 'overtaken', before });
  }
}
