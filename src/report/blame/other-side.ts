import type { Frame } from '../finding.js';
import type { RuleId } from '../rules.js';
import { packageAt } from './callers.js';
import { isUserFrame, userFrame } from './origin.js';
import type { Stack } from './stack.js';

/** Their faults take two calls, and either may be the wrong one. So one blamed line can be in several faults. */
const TWO_CALLS: ReadonlySet<RuleId> = new Set([
  'concurrent-call',
  'double-close',
  'path-race',
  'push-after-end',
  'use-after-close',
  'write-after-end',
]);

const STDIO = /^std(?:out|err)$/;

export interface Evidence {
  rule: RuleId;
  blamed: Frame;
  /** In the rule's order, with a gap for each that is not known. */
  stacks: readonly (Stack | undefined)[];
  subject: { name: string; created: Stack | undefined; timeline(): readonly unknown[] };
}

export function isSamePlace(one: Omit<Frame, 'function'>, other: Omit<Frame, 'function'>): boolean {
  return one.line === other.line && one.column === other.column && one.file === other.file;
}

function otherStack({ rule, blamed, stacks, subject }: Evidence): Stack | undefined {
  const own = stacks.findIndex((stack) => stack?.find((frame) => isSamePlace(frame, blamed)) !== undefined);
  const other = stacks.findLast((stack, index) => stack !== undefined && index !== Math.max(own, 0));
  if (TWO_CALLS.has(rule)) return other;
  // One `process.exit()` cuts off every stream, and every call such as `writeFile`.
  if (rule !== 'unflushed' || own !== 0 || stacks.length < 2) return undefined;
  // These are made by whichever line prints first.
  if (STDIO.test(subject.name)) return undefined;
  // Which of a stream's writes was pending is a matter of timing. A call by path has no timeline of other calls.
  return subject.created ?? (subject.timeline().length === 0 ? other : undefined);
}

/** The call that the blamed one collided with, where the rule has one and it is known. */
export function otherSideOf(evidence: Evidence): Frame | undefined {
  const stack = otherStack(evidence);
  // A bug inside a dependency is one bug, whoever calls it. The program's own calls differ, also through one library.
  if (packageAt(evidence.blamed) !== undefined) return userFrame(stack);
  return stack?.find((frame) => isUserFrame(frame) && packageAt(frame) === undefined) ?? userFrame(stack);
}
