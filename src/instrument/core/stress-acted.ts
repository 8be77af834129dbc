let acted = false;

/** Stress is about to change what the program sees: it cuts or delays a call, or swaps a buffer. */
export function noteStressActs(): void {
  acted = true;
}

/** Until then the thread has run as it would without stress, so nothing found so far can be due to it. */
export function stressHasActed(): boolean {
  return acted;
}
