/** How much this thread has checked. */
export const totals = { subjects: 0, calls: 0 };

let onMilestone: (() => void) | undefined;

/** `listener` runs each time the number of subjects has doubled, so that a killed thread leaves rough totals. */
export function onSubjectsDoubled(listener: () => void): void {
  onMilestone = listener;
}

export function countSubject(): void {
  if (isPowerOfTwo(++totals.subjects)) onMilestone?.();
}

export function isPowerOfTwo(count: number): boolean {
  return (count & (count - 1)) === 0;
}
