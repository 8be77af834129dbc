import type { Stack } from '../../report/blame/stack.js';
import type { FindingSet } from '../../report/finding-set.js';
import type { Sink, TimelineEntry } from '../../report/finding.js';
import type { Mode } from '../../report/choices.js';
import type { CheckOptions } from './options/options.js';
import { currentCapture } from './capture.js';
import { currentTest, type TestRun } from './running-tests.js';
import { settings } from './options/settings.js';
import { countCall, countSubject, totals } from './totals.js';

const TIMELINE_CALLS = 8;
const FIELDS = 3;
const NO_CONSTRUCTORS: readonly string[] = [];

/**
 * What findings say about one checked stream, file or object. It never refers to that object, so it may outlive it.
 */
export class Subject {
  name: string;
  /** A fuller name for a chain of waits, as in `fs.ReadStream in.csv`. Default: the name, and where it was made. */
  title: string | undefined = undefined;
  /** Whether the user chose the name. */
  named = false;
  mode: Mode | undefined = undefined;
  sink: Sink | undefined = undefined;
  /** The seed, when this subject is under stress. */
  seed: number | undefined = settings.stress ? settings.seed : undefined;
  /** Where it was made or opened. Findings show it last, and blame it when nothing better is known. */
  created: Stack | undefined;
  createdLabel = 'Created at';
  /** The names of its constructors, whose frames `created` may begin with. */
  constructors: readonly string[];
  readonly test: TestRun | undefined = currentTest();
  readonly capture: FindingSet | undefined = currentCapture();
  /** Calls that nobody wanted to see, and that are not on the timeline yet. */
  unseenCalls = 0;
  /** A ring of call, size and result, flat so that noting a call allocates nothing. */
  #calls: (string | number | undefined)[] | undefined = undefined;
  #next = 0;

  constructor(name: string, created: Stack | undefined, constructors = NO_CONSTRUCTORS) {
    this.constructors = constructors;
    this.name = name;
    this.created = created;
    countSubject();
  }

  /** Takes the options of `checked()`. What they leave out stays as it was. */
  apply({ name, mode, sink, stress }: CheckOptions): this {
    this.name = name ?? this.name;
    this.named ||= name !== undefined;
    this.mode = mode ?? this.mode;
    this.sink = sink ?? this.sink;
    if (stress === false) this.seed = undefined;
    else if (stress !== undefined) this.seed = (stress === true ? undefined : stress.seed) ?? settings.seed;
    return this;
  }

  /** Counts a call and puts it on the timeline. `result` is a count or a word such as an error code, never data. */
  note(call: string, size?: number, result?: number | string): void {
    if (this.unseenCalls > 0) this.flushUnseen();
    countCall();
    // oxlint-disable-next-line unicorn/no-new-array -- one allocation of the final size
    const calls = (this.#calls ??= new Array<undefined>(TIMELINE_CALLS * FIELDS));
    const at = this.#next;
    calls[at] = call;
    calls[at + 1] = size;
    calls[at + 2] = result;
    this.#next = at === (TIMELINE_CALLS - 1) * FIELDS ? 0 : at + FIELDS;
  }

  /** Gives the latest call of this name its result. */
  amend(call: string, result: string): void {
    const calls = this.#calls ?? [];
    for (let step = FIELDS; step <= calls.length; step += FIELDS) {
      const at = (this.#next - step + calls.length) % calls.length;
      if (calls[at] !== call) continue;
      calls[at + 2] = result;
      return;
    }
  }

  /** Counts the calls that nobody wanted to see. They take one place on the timeline. */
  flushUnseen(): void {
    const calls = this.unseenCalls;
    if (calls === 0) return;
    this.unseenCalls = 0;
    totals.calls += calls - 1;
    this.note('routine calls', undefined, calls);
  }

  /** The last calls, oldest first. */
  timeline(): TimelineEntry[] {
    this.flushUnseen();
    const calls = this.#calls ?? [];
    const entries: TimelineEntry[] = [];
    for (let step = 0; step < calls.length; step += FIELDS) {
      const at = (this.#next + step) % calls.length;
      const [call, size, result] = calls.slice(at, at + FIELDS);
      if (typeof call !== 'string') continue;
      // JSON has no NaN or Infinity, and a broken call may give either.
      const shown = typeof result === 'number' && !Number.isFinite(result) ? String(result) : result;
      entries.push({
        call,
        ...(Number.isFinite(size) && { size: size as number }),
        ...(shown !== undefined && { result: shown }),
      });
    }
    return entries;
  }
}
