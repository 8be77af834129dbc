import type { TestContext } from 'node:test';
import { builtin } from '../../report/builtins.js';
import { addToTimeout, raise, startChecker, type TestRun, type Tests } from './checker.js';

// Fails the test that caused an error finding. Use it with `node --test --import iosan/node-test`. Each file has a process
// of its own, so a finding outside the tests fails its file by the exit code.

/** A hook cannot wrap its test. But older runners call each test as a task of an AsyncResource, with its context. */
function followTests(tests: Tests, runs: WeakMap<object, TestRun>): void {
  const { prototype } = builtin('node:async_hooks').AsyncResource;
  const original = prototype.runInAsyncScope as (...args: unknown[]) => unknown;
  function runInAsyncScope(
    this: object,
    fn: (...args: unknown[]) => unknown,
    context: unknown,
    ...args: unknown[]
  ): unknown {
    const run = runs.get(context as object);
    const task = run ? () => tests.runInTest(run, () => fn.apply(context, args)) : fn;
    return original.call(this, task, context, ...args);
  }
  Object.defineProperty(prototype, 'runInAsyncScope', { value: runInAsyncScope });
}

/** Reporters print the error's message, or the string that is its cause. */
function explainTimeout(tests: Tests, run: TestRun, context: object): void {
  const { error } = context as { error?: (Error & { failureType?: string }) | null };
  if (error?.failureType !== 'testTimeoutFailure') return;
  addToTimeout(error, tests.explainTimeout(run));
  if (typeof error.cause === 'string') error.cause = error.message;
}

function addHooks(tests: Tests): void {
  const { beforeEach, afterEach } = builtin('node:test');
  tests.startTestFile();
  const runs = new WeakMap<object, TestRun>();
  const { getTestContext } = builtin('node:test') as { getTestContext?: () => object };
  if (getTestContext === undefined) followTests(tests, runs);
  else tests.findTestsBy(() => runs.get(getTestContext()));
  beforeEach((context) => {
    const { fullName, name, signal } = context as TestContext;
    const run = tests.startTest(fullName ?? name);
    runs.set(context, run);
    // Should another hook fail first, ours never runs.
    signal.addEventListener('abort', () => {
      explainTimeout(tests, run, context);
      tests.stopTest(run);
    });
  });
  // A hook that throws keeps those behind it from cleaning up, so the verdict goes to the very end of the line.
  afterEach((context) => {
    const run = runs.get(context);
    if (run !== undefined) (context as TestContext).after(async () => raise(await tests.endTest(run)));
  });
}

const checker = startChecker();
if (checker !== undefined) {
  let added = false;
  // A hook starts the runner's reporter, so a process that has no tests, such as a test's child, must get none.
  const waiting = checker.onBuiltinLoad((id) => {
    if (id !== 'test' || added) return added;
    added = true;
    addHooks(checker.tests);
    return true;
  });
  if (!waiting) addHooks(checker.tests);
}
