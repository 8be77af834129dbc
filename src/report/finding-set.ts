import type { Finding } from './finding.js';

/** One thread keeps at most this many distinct findings; repeats of those are still counted. */
const MAX_DISTINCT_FINDINGS = 10_000;

/** Findings by fingerprint: one that repeats is one finding with a count. */
export class FindingSet {
  readonly #byFingerprint = new Map<string, Finding>();
  /** Occurrences that found no room. */
  dropped = 0;

  /** Counts an occurrence. Gives the finding only if it is new, so the costly `describe` runs once. */
  add(fingerprint: string, describe: () => Finding, count = 1): Finding | undefined {
    const known = this.#byFingerprint.get(fingerprint);
    if (known !== undefined) {
      known.count += count;
      return undefined;
    }
    if (this.#byFingerprint.size >= MAX_DISTINCT_FINDINGS) {
      this.dropped += count;
      return undefined;
    }
    const finding = { ...describe(), count };
    this.#byFingerprint.set(fingerprint, finding);
    return finding;
  }

  get size(): number {
    return this.#byFingerprint.size;
  }

  get(fingerprint: string): Finding | undefined {
    return this.#byFingerprint.get(fingerprint);
  }

  list(): Finding[] {
    return [...this.#byFingerprint.values()];
  }
}
