import { addToTimeout, raise, startChecker, type TestRun, type Tests } from './checker.js';

// Fails the test that caused an error finding. Use it with `setupFilesAfterEnv: ['iosan/jest']`.

interface Named {
  name: string;
  parent?: Named;
}

interface CircusTest extends Named {
  fn: (...args: unknown[]) => unknown;
  errors: unknown[];
}

type CircusHandler = (
  event: { name: string; test: CircusTest; error?: unknown },
  state: { unhandledErrors: unknown[] },
) => unknown;

interface JestGlobals {
  beforeEach(hook: () => void): void;
  afterEach(hook: () => Promise<void>): void;
  afterAll(hook: () => Promise<void>): void;
  expect: { getState(): { currentTestName?: string; testPath?: string } };
}

/** The outermost block is Jest's own. */
function fullName({ name, parent }: Named): string {
  return parent?.parent === undefined ? name : `${fullName(parent)} ${name}`;
}

function isTimeout(error: unknown): boolean {
  const text: unknown = typeof error === 'string' ? error : (error as Partial<Error> | undefined)?.message;
  return typeof text === 'string' && text.startsWith('Exceeded timeout of');
}

/** Jest's own handler has just stored the failure, as a string or an error beside the test's stack. */
function explain(tests: Tests, { errors }: CircusTest, run: TestRun | undefined): void {
  const stuck = run && tests.explainTimeout(run);
  const failure = errors.at(-1);
  if (stuck === undefined || !Array.isArray(failure)) return;
  if (typeof failure[0] !== 'string') return addToTimeout(failure[0], stuck);
  // Jest prints an error's message as it is, but escapes a string.
  const error = failure[1] as Error;
  error.message = failure[0];
  error.stack = `Error: ${error.message}\n${error.stack?.replace(/^.*?(?=^ +at )/ms, '')}`;
  failure[0] = error;
  addToTimeout(error, stuck);
}

/** Jest's events come after all of the user's hooks, and tell concurrent tests apart. */
function eventHandler(tests: Tests): CircusHandler {
  const runs = new WeakMap<CircusTest, TestRun>();
  const wrapped = new WeakSet<CircusTest>();

  function wrap(test: CircusTest): void {
    const { fn } = test;
    // Jest tells a generator by its class, and a test that takes `done` by its length.
    if (wrapped.has(test) || fn.constructor.name === 'GeneratorFunction') return;
    wrapped.add(test);
    test.fn = function (this: unknown, ...args) {
      return tests.runInTest(runs.get(test) as TestRun, () => fn.apply(this, args));
    };
    Object.defineProperty(test.fn, 'length', { value: fn.length });
  }

  const addTo = (errors: unknown[]) => (failure: Error | undefined) => failure && errors.push(failure);
  return ({ name, test, error }, state) => {
    if (name === 'test_fn_failure' && isTimeout(error)) explain(tests, test, runs.get(test));
    if (name === 'test_started') {
      runs.set(test, tests.startTest(fullName(test)));
      wrap(test);
    }
    const run = name === 'test_done' ? runs.get(test) : undefined;
    if (run !== undefined) return tests.endTest(run).then(addTo(test.errors));
    return name === 'run_finish' ? tests.endTestFile('file').then(addTo(state.unhandledErrors)) : undefined;
  };
}

/** Before version 30, Jest keeps its events to itself. */
function addHooks(tests: Tests): void {
  const { beforeEach, afterEach, afterAll, expect } = require('@jest/globals') as JestGlobals;
  if (typeof beforeEach !== 'function') {
    throw new TypeError('iosan: iosan/jest belongs in "setupFilesAfterEnv". Jest has no tests yet in "setupFiles".');
  }
  let run: TestRun | undefined;
  beforeEach(() => {
    run = tests.startTest(expect.getState().currentTestName ?? '');
  });
  afterEach(async () => raise(run && (await tests.endTest(run))));
  afterAll(async () => raise(await tests.endTestFile()));
}

const tests = startChecker()?.tests;
if (tests !== undefined && process.env.JEST_WORKER_ID !== undefined) {
  tests.startTestFile((require('@jest/globals') as Partial<JestGlobals>).expect?.getState().testPath);
  tests.keepStrays();
  const handlers: unknown = Reflect.get(globalThis, Symbol.for('EVENT_HANDLERS'));
  // After Jest's first handler, which stores a test's failures, and before those that tell the reporters of them.
  if (Array.isArray(handlers)) handlers.splice(1, 0, eventHandler(tests));
  else addHooks(tests);
}
