import { Stack } from '../../report/blame/stack.js';
import { now } from '../../report/builtins.js';
import { cannotCheck } from './outbox.js';
import { isPowerOfTwo } from './totals.js';

// Decides what a busy process may skip. Every site has an allowance of its own, so a hot one cannot starve a cold one.

/** A site may spend this long on one kind of work at once, and after that this share of the time. */
const BURST_MICROSECONDS = 10_000;
const SHARE = 0.001;
/** With an allowance spent, the clock is read only once in this many requests. */
const CLOCK_EVERY = 16;
/** Past this many named sites all start afresh, which only grants more. */
const MAX_NAMED_SITES = 4096;

/** What tells one user of a kind of work from another at no cost: a line, a class, a function's text or a resource. */
export type Site = string | object;

interface Allowance {
  microseconds: number;
  refusals: number;
  refilledAt: number;
}

/** Work that is too costly to do for every call of a busy process. */
export class CostlyWork {
  readonly #microseconds: number;
  readonly #skipped: string | undefined;
  readonly #named = new Map<string, Allowance>();
  readonly #byObject = new WeakMap<object, Allowance>();

  /**
   * @param microseconds About what one unit of it costs.
   * @param skipped The sentence for the summary, if skipping it can lose a finding.
   */
  constructor(microseconds: number, skipped?: string) {
    this.#microseconds = microseconds;
    this.#skipped = skipped;
  }

  /** Whether `site` may do it now. A large amount is granted whole if anything is left, and is paid off before the next. */
  allows(site: Site, units = 1): boolean {
    const allowance = this.#allowanceOf(site);
    if (allowance.microseconds <= 0 && allowance.refusals++ % CLOCK_EVERY === 0) {
      const time = now();
      const earned = (time - allowance.refilledAt) * 1000 * SHARE;
      allowance.microseconds = Math.min(BURST_MICROSECONDS, allowance.microseconds + earned);
      allowance.refilledAt = time;
    }
    if (allowance.microseconds <= 0) {
      if (this.#skipped !== undefined) cannotCheck(this.#skipped);
      return false;
    }
    allowance.microseconds -= this.#microseconds * units;
    return true;
  }

  #allowanceOf(site: Site): Allowance {
    let allowance = typeof site === 'string' ? this.#named.get(site) : this.#byObject.get(site);
    if (allowance !== undefined) return allowance;
    allowance = { microseconds: BURST_MICROSECONDS, refusals: 0, refilledAt: now() };
    if (this.#named.size >= MAX_NAMED_SITES) this.#named.clear();
    if (typeof site === 'string') this.#named.set(site, allowance);
    else this.#byObject.set(site, allowance);
    return allowance;
  }
}

const STACKS = new CostlyWork(5);
/** The stack of a busy client or server runs through optimised code, and costs this many ordinary ones. */
export const REMOTE_STACK_COST = 8;

/** The present stack, safe to store, for a later finding whose line or grade rests on it. It is never skipped. */
export function stackToBlame(): Stack {
  return Stack.now().detach();
}

/**
 * The same where it would only help to explain a finding, so that a busy `site` gets none. A rule that finds that it
 * needed this stack after all reports nothing, and says so with `context.skipped()`.
 */
export function stackToExplain(site: Site, isRemote = false): Stack | undefined {
  return STACKS.allows(site, isRemote ? REMOTE_STACK_COST : 1) ? Stack.now().detach() : undefined;
}

const FIRST_CALLS = 32;

/** The stacks of a call that repeats on one resource, as a write does. After the first few, a recent one stands in. */
export class RepeatedCall {
  readonly #take: () => Stack | undefined;
  #count = 0;
  #latest: Stack | undefined = undefined;

  constructor(take: () => Stack | undefined = stackToBlame) {
    this.#take = take;
  }

  stack(): Stack | undefined {
    const count = ++this.#count;
    if (count <= FIRST_CALLS || isPowerOfTwo(count)) this.#latest = this.#take() ?? this.#latest;
    return this.#latest;
  }
}
