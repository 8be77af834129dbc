/** How much this thread has checked. */
export const totals = { subjects: 0, calls: 0 };

let onMilestone: (() => void) | undefined;
let atRest = true;
/** One comparison for each call covers both a doubling and the end of a rest. */
let nextMilestone = 0;

/**
 * `listener` runs each time the subjects or the calls have doubled, so that a killed thread leaves rough totals, and
 * at the first subject or call after `rest()`.
 */
export function onTotalsGrown(listener: () => void): void {
  onMilestone = listener;
}

/** Takes the totals for complete, until they grow again. */
export function rest(): void {
  atRest = true;
  nextMilestone = 0;
}

export function isAtRest(): boolean {
  return atRest;
}

function grown(): void {
  atRest = false;
  nextMilestone = totals.calls * 2;
  onMilestone?.();
}

export function countSubject(): void {
  if (isPowerOfTwo(++totals.subjects) || atRest) grown();
}

export function countCall(): void {
  if (++totals.calls >= nextMilestone) grown();
}

export function isPowerOfTwo(count: number): boolean {
  return (count & (count - 1)) === 0;
}
