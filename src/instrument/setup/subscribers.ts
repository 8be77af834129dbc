import type { Checks, RuleDefinition } from '../core/define-rule.js';
import { type Handlers, subscribe } from '../core/dispatcher.js';
import type { Topic } from '../core/events/topics.js';
import { RuleContext } from '../core/rule-context.js';
import { offerDecodeEvents } from '../hooks/text/decoders.js';
import { trackStreamLinks } from '../model/stream-links.js';
import { trackEndpoints } from '../model/track-endpoints.js';
import { trackWebRelays } from '../model/web-relays.js';
import { RULES } from './rules.js';

/** The parts of the model that always run. They subscribe first, so a rule finds them up to date. Rules start the others. */
const MODEL: Checks = {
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
    return { context, checks: rule.create(context) };
  } catch (error) {
    context.fail(error);
    return { context, checks: {} };
  }
}

/** Subscribes the model and the rules to a topic whose first event is about to come. */
export function subscribeTo<T extends Topic>(topic: T): void {
  const handlersOf = (checks: Checks): Handlers<T> => (checks[topic] as (() => Handlers<T>) | undefined)?.() ?? {};
  if (started === undefined) offerDecodeEvents();
  subscribe(topic, handlersOf(MODEL));
  for (const { context, checks } of (started ??= RULES.map(startRule))) {
    try {
      context.on(topic, handlersOf(checks));
    } catch (error) {
      context.fail(error);
    }
  }
}
