import { NativePromise } from '../../../report/builtins.js';
import {
  IO_EVENT_NAMES,
  type IoEvent,
  type IoEventName,
  type IoHandlers,
  type IoTarget,
} from '../../../report/plugin-types.js';
import { webSizeOf } from '../../core/chunk.js';
import { channel, raise } from '../../core/dispatcher.js';
import { type EventOrigin, PublicEvent } from '../../core/public-event.js';
import { Resource, ResourceState } from '../../core/resources/resource.js';
import { RuleContext } from '../../core/rule-context.js';
import { nextCallId, running } from '../../core/running.js';
import { stackToBlame } from '../../core/sampler.js';
import { type DialectEvent, onEveryDialect } from './dialect-events.js';
import { asRule, belongsToPlugin, isCallOfPlugin, isRuleRunning, mayBeUsedByPlugin } from './own-io.js';
import { publicTarget } from './public-target.js';

// Turns the events of every dialect into `IoEvent`s, on a topic of their own, for the handlers at a rule's top level.

declare module '../../core/events/topics.js' {
  interface Topics {
    io: Record<IoEventName, { target: Resource; event: PublicEvent }>;
  }
}

const STATE_AFTER: Partial<Record<string, IoTarget['state']>> = {
  'close:call': 'closing',
  'destroy:call': 'closing',
  'close:settle': 'closed',
};

/** What a call's settling takes over from the call. */
interface Call extends Pick<EventOrigin, 'stack' | 'isOfPlugin'> {
  id: number;
  parent: number | undefined;
}

interface Watched {
  target: IoTarget;
  isOfPlugin: boolean;
  /** By id. A stream's 'close' has no id, so the call of `close()` or `end()` is kept under its name. */
  unsettled: Map<number | 'close', Call>;
}

const lives = new ResourceState((): { state: IoTarget['state'] } => ({ state: 'open' }));
const watched = new ResourceState((resource): Watched => ({
  target: publicTarget(new WeakRef(resource), lives.of(resource)),
  isOfPlugin: belongsToPlugin(resource),
  unsettled: new Map(),
}));

const followed = new Set<string>();

function followStates(): void {
  for (const [name, state = 'open'] of Object.entries(STATE_AFTER)) {
    onEveryDialect(name, ({ target }) => {
      if (lives.of(target).state !== 'closed') lives.of(target).state = state;
    });
  }
}

/** Call it only while the event's call is on the stack, and no handler is. */
function takeStack(call: Pick<EventOrigin, 'stack' | 'isOfPlugin'>, resource: Resource): void {
  if (call.stack !== undefined) return;
  call.stack = stackToBlame();
  call.isOfPlugin ||= isCallOfPlugin(resource, call.stack);
}

/** Subscribes to both phases of an operation, such as `write`. */
function follow(op: IoEvent['op']): void {
  if (followed.has(op)) return;
  if (followed.size === 0) followStates();
  followed.add(op);
  const channels = {
    call: channel('io', `${op}:call` as IoEventName),
    settle: channel('io', `${op}:settle` as IoEventName),
  };

  function publish(phase: IoEvent['phase'], event: DialectEvent, { id, parent, stack, isOfPlugin }: Call): void {
    const { target: resource, position, data, result, error } = event;
    if (isOfPlugin || !channels[phase].isWanted(resource)) return;
    const { target } = watched.of(resource);
    const fields = {
      op,
      phase,
      id,
      parent,
      target,
      size: event.size ?? (op === 'listen' ? undefined : webSizeOf(data)),
      position,
      data,
      result,
      error,
    };
    const origin = { resource, stack, isOfPlugin, reports: undefined };
    raise(channels[phase].emit({ target: resource, event: new PublicEvent(fields, origin) }));
  }

  function newCall({ id = nextCallId() }: DialectEvent, stack: null | undefined): Call {
    return { id, parent: running.call === id ? undefined : running.call, stack, isOfPlugin: isRuleRunning() };
  }

  const isHidden = ({ target, byNode }: DialectEvent): boolean =>
    byNode === true || target.bystander || watched.of(target).isOfPlugin;

  onEveryDialect(`${op}:call`, (event) => {
    if (isHidden(event)) return;
    const { target } = event;
    const call = newCall(event, undefined);
    // The call will be off the stack when it settles.
    const willSettle = channels.settle.isWanted(target);
    if (!call.isOfPlugin && (willSettle || mayBeUsedByPlugin(target))) takeStack(call, target);
    if (willSettle) watched.of(target).unsettled.set(op === 'close' ? op : call.id, call);
    publish('call', event, call);
  });

  channels.settle.whenWanted(() =>
    onEveryDialect(`${op}:settle`, (event) => {
      if (isHidden(event)) return;
      const { unsettled } = watched.of(event.target);
      const key = op === 'close' ? op : (event.id ?? 0);
      const call = unsettled.get(key) ?? newCall(event, null);
      unsettled.delete(key);
      publish('settle', event, call);
    }),
  );
}

function callHandler(context: RuleContext, handler: (event: IoEvent) => unknown, event: PublicEvent): void {
  const origin = PublicEvent.originOf(event);
  const reports: (() => void)[] = (origin.reports = []);
  let result: unknown;
  try {
    result = asRule(handler, event);
  } finally {
    origin.reports = undefined;
  }
  // An async handler may report after an `await`.
  const isAsync = result instanceof NativePromise;
  if (isAsync || reports.length > 0) takeStack(origin, origin.resource);
  if (isAsync) (result as Promise<unknown>).catch((error: unknown) => context.fail(error));
  for (const report of reports) report();
}

/** Subscribes each of a rule's top-level handlers to its event in every dialect. */
export function subscribeToIo(context: RuleContext, handlers: IoHandlers): void {
  for (const name of IO_EVENT_NAMES) {
    const handler = handlers[name]?.bind(handlers);
    if (handler === undefined) continue;
    follow(name.split(':')[0] as IoEvent['op']);
    context.on('io', { [name]: ({ event }: { event: PublicEvent }) => callHandler(context, handler, event) });
  }
}
