import { IO_EVENT_NAMES } from '../../report/plugin-types.js';
import type { Checks, RuleDefinition, TopicChecks } from '../core/define-rule.js';
import { type Handlers, subscribe } from '../core/dispatcher.js';
import type { Topic } from '../core/events/topics.js';
import { gradeOf } from '../core/options/settings.js';
import { RuleContext } from '../core/rule-context.js';
import { offerDecodeEvents } from '../hooks/text/decoders.js';
import { trackStreamLinks } from '../model/stream-links.js';
import { trackEndpoints } from '../model/track-endpoints.js';
import { trackWebRelays } from '../model/web-relays.js';
import { subscribeToIo } from './plugins/io-events.js';
import { RULES } from './rules.js';

/** The parts of the model that always run. They subscribe first, so a rule finds them up to date. Rules start the others. */
const MODEL: TopicChecks = {
  monitor: () => trackEndpoints(),
  stream: () => trackStreamLinks(),
  web: () => trackWebRelays(),
};

interface RunningRule {
  context: RuleContext;
  checks: Checks;
}

let started: RunningRule[] | undefined;

function startRule(rule: RuleDefinition): RunningRule {
  const context = new RuleContext(rule);
  try {
    const checks = rule.create(context);
    if (IO_EVENT_NAMES.some((name) => name in checks)) subscribeToIo(context, checks);
    return { context, checks };
  } catch (error) {
    context.fail(error);
    return { context, checks: {} };
  }
}

/** Subscribes the model and the rules to a topic whose first event is about to come. */
export function subscribeTo<T extends Topic>(topic: T): void {
  const handlersOf = (checks: TopicChecks): Handlers<T> => (checks[topic] as (() => Handlers<T>) | undefined)?.() ?? {};
  if (started === undefined) offerDecodeEvents();
  subscribe(topic, handlersOf(MODEL));
  for (const { context, checks } of (started ??= RULES.filter(({ id }) => gradeOf(id) !== 'off').map(startRule))) {
    try {
      context.on(topic, handlersOf(checks));
    } catch (error) {
      context.fail(error);
    }
  }
}
