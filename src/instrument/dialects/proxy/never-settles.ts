import type { FunctionRef } from '../../../report/blame/function-ref.js';
import { scriptPath, type Stack } from '../../../report/blame/stack.js';
import { onExit } from '../../output/exit.js';
import type { Subject } from '../../output/subject.js';
import { report } from '../../output/violation.js';
import type { Call } from './call.js';

const debts = new Set<Debt>();
/** Debts whose promises were collected, so can never settle. One stands for all of its method. */
const lost = new Map<string, Debt>();
let collected: FinalizationRegistry<Debt> | undefined;

/** A promise that a method has yet to settle. It refers to neither the promise nor the object. */
export class Debt {
  readonly subject: Subject;
  readonly name: string;
  readonly label: string;
  readonly method: FunctionRef;
  readonly stack: Stack | undefined;
  /** Whether the caller has awaited the promise or added a handler to it. */
  awaited = false;
  count = 1;

  /** @param stack Must be detached. */
  constructor(call: Call, promise: object, stack: Stack | undefined) {
    this.subject = call.subject;
    this.name = call.method.name;
    this.label = call.label;
    this.method = call.methodRef;
    this.stack = stack;
    if (collected === undefined) {
      collected = new FinalizationRegistry(fold);
      onExit(({ drained }) => drained && reportDebts());
    }
    debts.add(this);
    collected.register(promise, this, this);
  }

  clear(): void {
    debts.delete(this);
    collected?.unregister(this);
  }
}

function fold(debt: Debt): void {
  const key = `${debt.awaited} ${debt.subject.mode} ${debt.subject.capture === undefined} ${debt.method.text}`;
  const first = lost.get(key);
  if (first === undefined) {
    lost.set(key, debt);
  } else {
    first.count++;
    debts.delete(debt);
  }
}

/** Whether the call that `inner` stands for was made by the method of `outer`, which then only waits for it. */
function waitsFor(outer: Debt, inner: Debt): boolean {
  const place = outer.method.frame();
  if (place === undefined || inner.method.text === outer.method.text) return false;
  const end = place.line + outer.method.text.split('\n').length;
  const inside = inner.stack?.find(
    ({ file, line, function: name }) =>
      name.endsWith(place.function) && line >= place.line && line < end && scriptPath(file) === scriptPath(place.file),
  );
  return inside !== undefined;
}

function reportDebts(): void {
  // Later calls on an object may only be queued behind its first stuck one, which takes the blame for them.
  const firstBySubject = new Map<Subject, Debt>();
  for (const debt of debts) {
    const first = firstBySubject.get(debt.subject);
    if (first === undefined) firstBySubject.set(debt.subject, debt);
    else first.awaited ||= debt.awaited;
  }
  const samples = [...new Map([...debts].map((debt) => [debt.method.text, debt])).values()];
  for (const debt of firstBySubject.values()) {
    const waitsOnAnother = samples.some(
      (inner) => inner.subject !== debt.subject && inner.awaited && waitsFor(debt, inner),
    );
    if (waitsOnAnother) continue;
    const { awaited, label, stack } = debt;
    report(debt.subject, {
      rule: 'never-settles',
      severity: awaited ? 'error' : 'warning',
      message: `${label} gave a promise that never settled. ${awaited ? 'Its caller was still' : 'Nothing was'} waiting for it when the event loop drained.`,
      blame: [debt.method, stack],
      stacks: { 'Called at': stack },
      call: debt.name,
      count: debt.count,
      late: true,
    });
  }
}
