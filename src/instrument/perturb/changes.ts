import type { Suspect } from '../../report/blame/blame.js';
import { Stack } from '../../report/blame/stack.js';
import { appendToFile, builtin, readTextIfThere } from '../../report/builtins.js';
import { FindingSet } from '../../report/finding-set.js';
import type { Change, ChangeKind } from '../../report/stress-log.js';
import { channel, THREAD } from '../core/dispatcher.js';
import type { ChangeDetails } from '../core/events/stress.js';
import { root, run } from '../core/options/settings.js';
import { noteStressActs } from '../core/stress-acted.js';
import { Subject } from '../core/subject.js';
import { mix, saltOf } from './hash.js';
import type { Identity } from './identity.js';

/** The stream or file that stress works on. */
export interface Target {
  readonly name: string;
  readonly created?: Stack | undefined;
  /** Called as a change is made. What it gives is asked, then and later, for the code that has got the data. */
  watchConsumers?(): () => Suspect[];
}

const EXPLAIN = channel('stress', 'change:explain');
/** The log of an ordinary run only names what was changed, so it may stop at this many. */
const MAX_NAMES = 1000;
const KIND_SALTS: Record<ChangeKind, number> = { cut: 1, delay: 2, view: 3 };

const plan = run?.stressPlan;
let only: ReadonlySet<string> | undefined;
const logged = new Set<string>();
const explanations: (() => void)[] = [];

/** Tells the test files of a suite apart. A script outside the project may have another name in each run. */
function scriptSalt(): number {
  const { isAbsolute, relative } = builtin('node:path');
  const script = relative(root, process.argv[1] ?? root);
  return script.startsWith('..') || isAbsolute(script) ? 0 : saltOf(script);
}

const script = scriptSalt();

/** Whether this run is to find the code that its few changes reach. */
export const explaining = plan?.explain === true;

/** To be called before the program can mock `fs`. A process that starts after the run has ended makes no changes. */
export function readPlan(): void {
  if (plan?.only !== undefined) only ??= new Set(JSON.parse(readTextIfThere(plan.only) ?? '[]') as string[]);
}

function idOf({ salt, ordinal }: Identity, kind: ChangeKind, index: number): string {
  const half = (start: number): string =>
    ([script, salt, ordinal, KIND_SALTS[kind], index].reduce(mix, start) >>> 8).toString(16).padStart(6, '0');
  return half(1) + half(2);
}

function log(file: string, change: Change): void {
  try {
    appendToFile(file, `${JSON.stringify(change)}\n`);
  } catch {
    // The run is over, or `fs` is mocked. Shrinking then says that it could not repeat the failure.
  }
}

function explain(file: string, change: Change, target: Target, details: ChangeDetails): void {
  const call = Stack.now().detach();
  const consumers = target.watchConsumers?.() ?? (() => [call]);
  const update = (): void => {
    const capture = new FindingSet();
    const subject = Object.assign(new Subject(target.name, target.created), { capture });
    EXPLAIN.emit({ target: THREAD, subject, details, consumers: consumers() });
    log(file, { ...change, finding: capture.list()[0] });
  };
  explanations.push(update);
  update();
}

/** For when more is known of who reads what. The process may die at any moment, so it is saved at once. */
export function explainAgain(): void {
  for (const update of explanations) update();
}

/**
 * Every cut and delay asks here before it is made, so that a rerun can leave it out. `index` tells the changes of one
 * kind and identity apart.
 */
export function permit(target: Target, identity: Identity, index: number, details: ChangeDetails): boolean {
  noteStressActs();
  if (plan === undefined) return true;
  const change = { id: idOf(identity, details.kind, index), kind: details.kind, stream: target.name };
  if (only?.has(change.id) === false) return false;
  const key = `${change.kind} ${change.stream}`;
  if (explaining) {
    explain(plan.log, change, target, details);
  } else if (plan.logAll === true) {
    log(plan.log, change);
  } else if (!logged.has(key) && logged.size < MAX_NAMES) {
    logged.add(key);
    log(plan.log, change);
  }
  return true;
}
