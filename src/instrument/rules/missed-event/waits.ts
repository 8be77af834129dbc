import { Stack } from '../../../report/blame/stack.js';
import { textOf } from '../../../report/builtins.js';
import { type Handlers, Interest } from '../../core/dispatcher.js';
import { ExitList } from '../../core/exit-list.js';
import { Child } from '../../core/resources/child.js';
import {
  type Emitter,
  hasListener,
  isProgramsOwn,
  LineReader,
  type ListenerRole,
  type Listening,
  settlesPromise,
} from '../../core/resources/listeners.js';
import { NodeStream } from '../../core/resources/node-stream.js';
import { ResourceState } from '../../core/resources/resource.js';
import { RuleContext } from '../../core/rule-context.js';
import { CostlyWork, REMOTE_STACK_COST } from '../../core/sampler.js';
import { Subject } from '../../core/subject.js';
import { judgeAfterTurn } from '../../core/turn.js';
import { CallSite } from '../../source/call-site.js';
import { judgedListeners, type Miss } from '../shared/missed-waits.js';
import { Overdue } from './overdue.js';
import { forgetUnread, keepUnread, lacksReader } from './unread.js';
import { judgeMiss, type Waiting } from './verdict.js';

const MAX_UNDUE = 1000;
/** Nearly every wait ends well, so a listener that is added very often has only some of its stacks taken. */
const STACKS = new CostlyWork(5);

/** On once a stream has a wait to settle. */
const HAS_WAITS = new Interest('off');

/** A listener of the program's whose event has yet to come. */
class OpenWait implements Waiting {
  readonly event: string;
  readonly entry: object;
  readonly role: ListenerRole;
  /** What the emitter had emitted when the listener came. */
  readonly before: string[];
  /** This kind of stream has no such event. */
  foreign = false;
  /** Nothing calls for the event at present. A later write or `destroy()` still may. */
  undue: (() => void) | undefined = undefined;
  #at: Stack | CallSite | undefined;

  constructor(emitter: Emitter, { event, entry, role }: Listening, at: Stack | undefined) {
    this.event = event;
    this.entry = entry;
    this.role = role;
    this.before = emitter.pastEvents();
    this.#at = at;
  }

  /** The stack is resolved only when the event fails to come. */
  get site(): CallSite | undefined {
    return (this.#at = this.#at instanceof Stack ? new CallSite(this.#at) : this.#at);
  }

  /** Whether the awaited event can no longer come after `event`. */
  isRuledOutBy(event: string): boolean {
    // An older library's stream is over without 'close'.
    if (this.foreign) return event === 'close' || event === 'end' || event === 'finish';
    return event === 'close' || (event === 'finish' && this.event === 'drain');
  }
}

const open = new ResourceState((): OpenWait[] => []);
const overdue = new ResourceState(() => new Set<Overdue>());
const undueWaits = new ExitList<() => void>((judge) => judge(), { size: MAX_UNDUE, needsDrain: true });

/** Judges the wait when this turn ends, unless its event has come by then or its listener has gone. */
function suspect(context: RuleContext, emitter: Emitter, wait: OpenWait, why: Miss['why']): void {
  const { event, before } = wait;
  // A stream's own code may yet emit the event by hand, but Node's own classes do not repeat one.
  const mayCome =
    emitter instanceof NodeStream && (emitter.builtin === undefined || (why !== 'passed' && event !== 'drain'));
  const late = mayCome ? new Overdue(event) : undefined;
  const all = mayCome ? overdue.of(emitter) : undefined;
  if (late !== undefined) all?.add(late);
  HAS_WAITS.turnOn(emitter);
  judgeAfterTurn(() => {
    const after = emitter.pastEvents();
    // A socket can be connected again, and stdout outlives its 'close'.
    const stands =
      why === 'passed'
        ? after.includes(event)
        : after.some((past) => wait.isRuledOutBy(past)) && !after.includes(event);
    if (stands && hasListener(emitter, wait))
      judgeMiss(context, emitter.describe(), detached(wait), { event, why, before, after }, late);
    else if (late !== undefined) all?.delete(late);
  });
}

/** What is needed of a wait to judge it, without the listener. */
function detached({ role, site }: OpenWait): Waiting {
  return { role, site };
}

/** The emitter has emitted the event already, or has stopped without it. */
function checkLateListener(context: RuleContext, emitter: Emitter, listening: Listening): void {
  const wait = new OpenWait(emitter, listening, Stack.now());
  suspect(context, emitter, wait, wait.before.includes(wait.event) ? 'passed' : 'overtaken');
}

/** The function that it returns refers to no stream. */
function keepUndue(context: RuleContext, subject: Subject | undefined, waiting: Waiting, miss: Miss): () => void {
  const judge = (): void => judgeMiss(context, subject, waiting, miss);
  if (!undueWaits.add(judge))
    context.skipped('so many listeners waited for an event that was not due that only the first were watched.');
  return judge;
}

function isOver(stream: NodeStream, event: string): boolean {
  if (!stream.sawClose && !stream.sawEnd && !stream.sawFinish) return false;
  const past = stream.pastEvents();
  return past.includes('close') || past.includes(event === 'drain' ? 'finish' : event);
}

/** Each new wait checks two older ones for a listener that has been removed, so the list stays as short as the stream's own. */
function addWait(stream: NodeStream, wait: OpenWait): void {
  const waits = open.of(stream);
  for (const old of waits.splice(0, 2)) {
    if (hasListener(stream, old)) waits.push(old);
    else undueWaits.delete(old.undue);
  }
  waits.push(wait);
  HAS_WAITS.turnOn(stream);
}

/** A listener of the program's for 'drain', 'end', 'finish' or 'close' is being added. */
function checkStreamListener(context: RuleContext, stream: NodeStream, listening: Listening): void {
  const { event, entry, listener, role } = listening;
  // Minipass repeats its last events for a listener that comes late.
  if ((stream.family === 'minipass' && event !== 'drain') || judgedListeners.has(listening)) return;
  if (isOver(stream, event)) return checkLateListener(context, stream, listening);
  const { view, remote } = stream;
  const [foreign, resolves] = [stream.lacksEvent(event), settlesPromise(listening)];
  const isUnread = event === 'end' && lacksReader(stream);
  // Each request of a server adds plain listeners, and a client that leaves makes leftovers of them.
  const mayWait =
    resolves ||
    foreign ||
    (event === 'drain' ? entry !== listener || role === 'wrapped' : event !== 'close' && !remote);
  if (!mayWait && !isUnread) return;
  const hasStack = STACKS.allows(
    resolves ? `${event} ${stream.subject.name}` : textOf(listener),
    remote ? REMOTE_STACK_COST : 1,
  );
  const wait = new OpenWait(stream, listening, hasStack ? Stack.now() : undefined);
  if (isUnread) {
    HAS_WAITS.turnOn(stream);
    // Many programs listen for 'end' just before they listen for 'data'.
    judgeAfterTurn(() => {
      if (lacksReader(stream) && hasListener(stream, wait)) keepUnread(context, stream, entry, detached(wait));
    });
  }
  if (!mayWait) return;
  wait.foreign = foreign;
  const isUndue =
    event === 'drain' ? !stream.owesDrain : event === 'close' && view.ownsEvents && !view.closesItself && !remote;
  if (isUndue && (resolves || !remote)) {
    const { before } = wait;
    wait.undue = keepUndue(context, stream.describe(), detached(wait), { event, why: 'undue', before, after: before });
  }
  addWait(stream, wait);
}

/** The stream is about to emit `event`, which ends some waits and may leave others waiting for ever. */
function settleWaits(context: RuleContext, stream: NodeStream, event: string): void {
  if (event !== 'finish' && event !== 'drain') forgetUnread(stream);
  for (const late of overdue.peek(stream) ?? []) if (late.event === event || event === 'error') late.cancel();
  const waits = open.peek(stream) ?? [];
  for (const wait of waits.splice(0)) {
    const hasEnded = wait.event === event || (event === 'error' && wait.undue !== undefined);
    if (hasEnded || wait.isRuledOutBy(event)) undueWaits.delete(wait.undue);
    else waits.push(wait);
    if (!hasEnded && wait.isRuledOutBy(event)) suspect(context, stream, wait, wait.foreign ? 'foreign' : 'overtaken');
  }
}

export function missedStreamEvents(context: RuleContext): Handlers<'stream'> {
  const settle = (event: string): Handlers<'stream'>['end:emit'] =>
    HAS_WAITS.gate(({ target }: { target: NodeStream }) => settleWaits(context, target, event));
  return {
    'resume:emit': HAS_WAITS.gate(({ target }) => forgetUnread(target)),
    'drain:emit': settle('drain'),
    'finish:emit': settle('finish'),
    'end:emit': settle('end'),
    'error:emit': settle('error'),
    'close:settle': settle('close'),
  };
}

export function missedByListeners(context: RuleContext): Handlers<'listener'> {
  return {
    'listen:call'(listening) {
      const { target, event } = listening;
      if (event === 'data' || event === 'readable') return target instanceof NodeStream && forgetUnread(target);
      // Node and the base libraries look at the state themselves.
      if (!isProgramsOwn(listening) || event === 'line') return undefined;
      if (target instanceof NodeStream) return event !== 'exit' && checkStreamListener(context, target, listening);
      const hasPassed =
        (target instanceof Child || target instanceof LineReader) && target.pastEvents().includes(event);
      return hasPassed && checkLateListener(context, target, listening);
    },
  };
}
