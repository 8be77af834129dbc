import { ContractError } from '../../report/contract-error.js';
import type { Severity } from '../../report/grades.js';
import type { IoEvent } from '../../report/plugin-types.js';
import type { RuleId } from '../../report/rule-ids.js';
import { type Handlers, raise, subscribe } from './dispatcher.js';
import type { Topic } from './events/topics.js';
import { madeAt } from './made-at.js';
import { cannotCheck, fault, outbox, stackTextOf } from './outbox.js';
import { type EventOrigin, PublicEvent } from './public-event.js';
import { Resource, ResourceState } from './resources/resource.js';
import { Subject } from './subject.js';
import type { Violation } from './violation.js';

/** What a rule says of a finding. */
export type RuleViolation = Omit<Violation, 'rule'>;

/** A running rule's way to the rest of the checker. */
export class RuleContext {
  readonly id: RuleId;
  /** The rule's usual severity. */
  readonly severity: Severity;
  readonly #subscriptions = new Set<() => void>();
  #hasFailed = false;

  constructor({ id, severity }: { id: RuleId; severity: Severity }) {
    this.id = id;
    this.severity = severity;
  }

  /**
   * Makes a finding about a live resource, or about the subject of one that may be gone. In `throw` mode an error fails
   * the resource. Where that cannot be done, the hook whose event is being handled raises it, and it is returned too.
   */
  report(about: Resource | Subject, violation: RuleViolation): ContractError | undefined;
  /** Makes a finding on the line that made the call of an event that a top-level handler was given. */
  report(event: IoEvent, message: string): undefined;
  report(about: Resource | Subject | IoEvent, violation: RuleViolation | string): ContractError | undefined {
    if (typeof violation === 'string') {
      this.#reportEvent(PublicEvent.originOf(about), violation);
      return undefined;
    }
    const resource = about instanceof Resource ? about : undefined;
    if (this.#hasFailed || resource?.bystander === true) return undefined;
    resource?.update();
    const error = outbox.report(about instanceof Resource ? about.subject : (about as Subject), {
      ...violation,
      rule: this.id,
    });
    if (error === undefined || resource?.fail(error) === true) return undefined;
    raise(error);
    return error;
  }

  #reportEvent(origin: EventOrigin, message: string): void {
    const { resource, stack, reports } = origin;
    if (reports !== undefined) return void reports.push(() => this.#reportEvent(origin, message));
    if (origin.isOfPlugin) return;
    if (stack === undefined)
      return this.skipped('it reported an event after its handler had returned, when its line was no longer known.');
    const { created, constructors } = resource.subject;
    const blame = [stack ?? undefined, madeAt(created, constructors)];
    this.report(resource, { message, blame, stacks: { 'Called at': stack ?? undefined } });
  }

  /** What the rule remembers of each resource. `make` gives the first value. */
  state<State, Target extends Resource>(make: (target: Target) => State): ResourceState<State, Target> {
    return new ResourceState(make);
  }

  /** Says in the summary that the rule left something unjudged. `reason` is a sentence with no numbers that vary. */
  skipped(reason: string): void {
    cannotCheck(`${this.id}: ${reason}`);
  }

  /** Subscribes until the function that it returns is called. For events that the rule wants only for a while. */
  on<T extends Topic>(topic: T, handlers: Handlers<T>): () => void {
    if (this.#hasFailed) return () => {};
    const stop = subscribe(topic, handlers, (error) => this.fail(error));
    this.#subscriptions.add(stop);
    return () => {
      this.#subscriptions.delete(stop);
      stop();
    };
  }

  /** The rule has thrown. It is switched off, and the run cannot pass as clean. */
  fail(error: unknown): void {
    if (this.#hasFailed) return;
    this.#hasFailed = true;
    for (const stop of this.#subscriptions) stop();
    fault(`the rule ${this.id} threw, and was switched off. ${stackTextOf(error)}`);
  }
}
