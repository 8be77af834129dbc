import { StackBudget } from '../../../report/blame/stack-budget.js';
import { Stack } from '../../../report/blame/stack.js';
import type { Handlers } from '../../core/dispatcher.js';
import { ExitList } from '../../core/exit-list.js';
import type { Emitter, Listening } from '../../core/resources/listeners.js';
import { NodeStream } from '../../core/resources/node-stream.js';
import { ResourceState } from '../../core/resources/resource.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Subject } from '../../core/subject.js';
import { judgeAfterTurn } from '../../core/turn.js';
import { CallSite } from '../../source/call-site.js';
import { adoptEndListener } from '../late-consumer/streams.js';
import { mayLook } from '../shared/suspects.js';
import { Overdue } from './overdue.js';
import { checkUnread, forgetUnread } from './unread.js';
import { judgeMiss, type Miss } from './verdict.js';

const MAX_WAITS = 4;
const MAX_UNDUE = 200;
/** Nearly every wait ends well, so a busy program has only some of them watched. */
const WAITS = new StackBudget(2000, 1);

/** A listener whose event has yet to come. Its stack is resolved only if the event does not. */
interface OpenWait extends Pick<Miss, 'event' | 'before'> {
  entry: object;
  at: Stack;
  foreign: boolean;
  undue: UndueWait | undefined;
}

/** A wait for an event that nothing calls for at present. A later write or `destroy()` still may. */
interface UndueWait {
  subject: Subject | undefined;
  site: CallSite;
  miss: Miss;
}

const open = new ResourceState((): OpenWait[] => []);
const overdue = new ResourceState((): Overdue[] => []);
const NONE: readonly Overdue[] = [];
const undueWaits = new ExitList<UndueWait>(({ subject, site, miss }) => judgeMiss(subject, site, miss), {
  size: MAX_UNDUE,
  needsDrain: true,
});

/** Nothing, where it is certain that the event will not come. */
function overdueOn(emitter: Emitter, { event, why }: Omit<Miss, 'after'>): Overdue | undefined {
  if (!(emitter instanceof NodeStream) || (emitter.builtin !== undefined && (why === 'passed' || event === 'drain')))
    return undefined;
  const late = new Overdue(event);
  const all = overdue.of(emitter);
  if (all.push(late) > MAX_WAITS) all.shift()?.cancel();
  return late;
}

function hasStopped(past: string[], wait: Pick<Miss, 'event' | 'why'>): boolean {
  return past.some((event) => isDashedBy(event, { event: wait.event, foreign: wait.why === 'foreign' }));
}

function suspect(emitter: Emitter, entry: object, at: Stack | CallSite, miss: Omit<Miss, 'after'>): void {
  const late = overdueOn(emitter, miss);
  judgeAfterTurn(() => {
    const { event, why } = miss;
    const after = emitter.pastEvents();
    // A socket can be connected again, and stdout outlives its 'close'.
    const stands = why === 'passed' ? after.includes(event) : hasStopped(after, miss) && !after.includes(event);
    if (!stands || !emitter.hasListener(event, entry)) return;
    judgeMiss(emitter.describe(), at instanceof Stack ? new CallSite(at) : at, { ...miss, after }, late);
  });
}

/** The emitter has emitted the event already, or has stopped without it. */
export function checkLateListener(emitter: Emitter, { event, entry }: Listening): void {
  if (!mayLook()) return;
  const before = emitter.pastEvents();
  suspect(emitter, entry, Stack.now(), { event, before, why: before.includes(event) ? 'passed' : 'overtaken' });
}

function keepUndue(stream: NodeStream, at: Stack, event: string, before: string[]): UndueWait | undefined {
  if (undueWaits.isFull) return undefined;
  const miss: Miss = { event, why: 'undue', before, after: before };
  const wait = { subject: stream.describe(), site: new CallSite(at), miss };
  undueWaits.add(wait);
  return wait;
}

function isOver(stream: NodeStream, event: string): boolean {
  if (!stream.sawClose && !stream.sawEnd && !stream.sawFinish) return false;
  const past = stream.pastEvents();
  return past.includes('close') || past.includes(event === 'drain' ? 'finish' : event);
}

/** A listener for 'drain', 'end', 'finish' or 'close' is being added. */
export function checkStreamListener(stream: NodeStream, listening: Listening): void {
  const { event, entry, listener, resolves } = listening;
  if (event === 'end' && adoptEndListener(stream)) return;
  if (isOver(stream, event)) return checkLateListener(stream, listening);
  if (event === 'end' && !stream.hadConsumer) checkUnread(stream, entry);
  const { view } = stream;
  const foreign = stream.lacksEvent(event);
  const isOnce = entry !== listener;
  // Each request of a server adds plain listeners, and a client that leaves makes leftovers of them.
  const mayWait = resolves || foreign || (event === 'drain' ? isOnce : event !== 'close' && !stream.remote);
  if (!mayWait || !WAITS.spend()) return;
  const [at, before] = [Stack.now(), stream.pastEvents()];
  const isUndue =
    event === 'drain'
      ? !stream.owesDrain
      : event === 'close' && view.ownsEvents && !view.closesItself && !stream.remote;
  const undue = isUndue && (resolves || !stream.remote) ? keepUndue(stream, at, event, before) : undefined;
  const waits = open.of(stream);
  if (waits.push({ event, entry, at, before, foreign, undue }) > MAX_WAITS) forget(waits.shift());
}

function forget(wait: OpenWait | undefined): void {
  if (wait?.undue !== undefined) undueWaits.delete(wait.undue);
}

function isDashedBy(event: string, wait: Pick<OpenWait, 'event' | 'foreign'>): boolean {
  // An older library's stream is over without 'close'.
  if (wait.foreign) return event === 'close' || event === 'end' || event === 'finish';
  return event === 'close' || (event === 'finish' && wait.event === 'drain');
}

/** The stream is about to emit `event`, which answers some waits and may leave others without hope. */
export function settleWaits(stream: NodeStream, event: string): void {
  for (const late of overdue.peek(stream) ?? NONE) if (late.event === event || event === 'error') late.cancel();
  const waits = open.peek(stream);
  if (waits === undefined || waits.length === 0) return;
  for (const wait of waits.splice(0)) {
    const { entry, at, undue, before, foreign } = wait;
    if (wait.event === event || (event === 'error' && undue !== undefined)) forget(wait);
    else if (!isDashedBy(event, wait)) waits.push(wait);
    else {
      forget(wait);
      if (mayLook())
        suspect(stream, entry, undue?.site ?? at, {
          event: wait.event,
          why: foreign ? 'foreign' : 'overtaken',
          before,
        });
    }
  }
}

export function missedStreamEvents(_context: RuleContext): Handlers<'stream'> {
  const afterLast =
    (name: string) =>
    ({ target }: { target: NodeStream }) => {
      settleWaits(target, name);
      if (name !== 'finish') forgetUnread(target);
    };
  return {
    'drain:emit': ({ target }) => settleWaits(target, 'drain'),
    'resume:emit': ({ target }) => forgetUnread(target),
    'finish:emit': afterLast('finish'),
    'end:emit': afterLast('end'),
    'error:emit': afterLast('error'),
    'close:settle': afterLast('close'),
  };
}

export function missedByListeners(_context: RuleContext): Handlers<'listener'> {
  return {};
}
