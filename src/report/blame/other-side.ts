import type { Frame } from '../finding.js';
import type { OtherSideKind } from '../rule-text.js';
import { packageAt } from './callers.js';
import { isUserFrame, userFrame } from './origin.js';
import { isSamePlace, type Stack } from './stack.js';

const STDIO = /^std(?:out|err)$/;

export interface Evidence {
  kind: OtherSideKind | undefined;
  blamed: Frame;
  /** In the rule's order, with a gap for each that is not known. */
  stacks: readonly (Stack | undefined)[];
  subject: { name: string; created: Stack | undefined; timeline(): readonly unknown[] };
}

function otherStack({ kind, blamed, stacks, subject }: Evidence): Stack | undefined {
  const own = stacks.findIndex((stack) => stack?.find((frame) => isSamePlace(frame, blamed)) !== undefined);
  const other = stacks.findLast((stack, index) => stack !== undefined && index !== Math.max(own, 0));
  if (kind === 'second-call') return other;
  // One `process.exit()` cuts off every stream, and every call such as `writeFile`.
  if (kind !== 'cut-off' || own !== 0 || stacks.length < 2) return undefined;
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
