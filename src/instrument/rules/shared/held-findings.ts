import { isUserFrame } from '../../../report/blame/origin.js';
import { RuleContext, type RuleViolation } from '../../core/rule-context.js';
import { Subject } from '../../core/subject.js';

/** Findings whose grade waits for what the program does next. Those with the same stacks are kept once, and counted. */
export class HeldFindings {
  readonly #context: RuleContext;
  readonly #held = new Map<string, { subject: Subject; violation: RuleViolation; count: number }>();

  constructor(context: RuleContext) {
    this.#context = context;
  }

  /** It detaches the violation's stacks. */
  add(subject: Subject, violation: RuleViolation): void {
    const frames = Object.values(violation.stacks ?? {}).flatMap((stack) => stack?.frames.filter(isUserFrame) ?? []);
    const key = frames.map(({ file, line, column }) => `${file}:${line}:${column}`).join();
    const known = this.#held.get(key);
    if (known === undefined) this.#held.set(key, { subject, violation, count: 1 });
    else known.count++;
  }

  /** Call it once. */
  report(grade: Pick<RuleViolation, 'severity' | 'late'>): void {
    for (const { subject, violation, count } of this.#held.values())
      this.#context.report(subject, { ...violation, ...grade, count });
  }
}
