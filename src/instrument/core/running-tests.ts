import type { AsyncLocalStorage } from 'node:async_hooks';
import { builtin } from '../../report/builtins.js';
import type { Finding } from '../../report/finding.js';

/** One run of one test, as a test-runner hook announced it. */
export interface TestRun {
  readonly name: string;
  /** The errors that it caused, by fingerprint. Missing once it is over. */
  errors: Map<string, Finding> | undefined;
}

/** Enough to fail a run and to say why. The report has the rest. */
const MAX_KEPT = 100;

const running: TestRun[] = [];
/** Errors that no running test caused, by test and fingerprint. */
const strays = new Map<string, Finding>();
let context: AsyncLocalStorage<TestRun> | undefined;
let askRunner: (() => TestRun | undefined) | undefined;
let strayListener: (() => void) | undefined;

export function startTest(name: string): TestRun {
  const test = { name, errors: new Map<string, Finding>() };
  running.push(test);
  return test;
}

/** Runs a test's own function, so that what it starts is known to be its own while other tests run too. */
export function runInTest<T>(test: TestRun, fn: () => T): T {
  return (context ??= new (builtin('node:async_hooks').AsyncLocalStorage)()).run(test, fn);
}

/** For a runner that can tell by itself whose code is running, in place of `runInTest`. */
export function findTestsBy(ask: () => TestRun | undefined): void {
  askRunner = ask;
}

/** Gives the errors that the test caused. */
export function stopTest(test: TestRun): Finding[] {
  const errors = [...(test.errors?.values() ?? [])];
  if (test.errors !== undefined) running.splice(running.indexOf(test), 1);
  test.errors = undefined;
  return errors;
}

/** A context outlives its test, as in a server that an earlier test started. Then it says nothing. */
function callingTest(): TestRun | undefined {
  const test = askRunner === undefined ? context?.getStore() : askRunner();
  return test?.errors === undefined ? undefined : test;
}

/** The test that a new stream belongs to. */
export function currentTest(): TestRun | undefined {
  return running.length <= 1 ? running[0] : (callingTest() ?? running.at(-1));
}

/** The test whose own code made the faulty call, or else the one that made the stream. */
export function culprit(maker: TestRun | undefined, late: boolean): TestRun | undefined {
  return late ? maker : (callingTest() ?? maker ?? currentTest());
}

/** Holds an error finding against `test`, or against the run if that is over or unknown. */
export function holdAgainst(test: TestRun | undefined, fingerprint: string, describe: () => Finding): void {
  if (test?.errors === undefined && strayListener === undefined) return;
  const errors = test?.errors ?? strays;
  const key = `${fingerprint} ${test?.name}`;
  if (errors.has(key) || errors.size >= MAX_KEPT) return;
  errors.set(key, describe());
  if (errors === strays) strayListener?.();
}

/** From now on errors outside running tests are kept. `listener` hears of each new one. */
export function keepStrays(listener: () => void = () => {}): void {
  strayListener = listener;
}

export function takeStrays(): Finding[] {
  const taken = [...strays.values()];
  strays.clear();
  return taken;
}

/** Takes the hangs that may be why `test` timed out: its own, and those of streams that a set-up made outside it. */
export function takeHangs(test: TestRun): Finding[] {
  const hangs: Finding[] = [];
  for (const errors of [test.errors, strays]) {
    for (const [key, finding] of errors ?? []) {
      if (finding.chain === undefined || (errors === strays && finding.test !== undefined)) continue;
      hangs.push(finding);
      errors?.delete(key);
    }
  }
  return hangs;
}
