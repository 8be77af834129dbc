import type { EventEmitter } from 'node:events';
import { appendToFile, builtin, readTextIfThere, unlinkSync } from '../../report/builtins.js';
import { addToTimeout, raise, startChecker, type TestRun, type Tests } from './checker.js';

type Done = (error?: unknown) => void;

interface Test extends EventEmitter {
  file?: string;
  fullTitle(): string;
  run(done: Done): unknown;
}

interface Context {
  currentTest?: Test;
}

/** Mocha's root hooks. */
export interface MochaHooks {
  beforeAll?: () => void;
  beforeEach?: () => void;
  afterAll?: () => Promise<void>;
}

/** Mocha ignores how its parallel workers exit, so they leave what they find after their last file in this one. */
const LATE_FILE = 'IOSAN_MOCHA_LATE_FILE';

/**
 * Gives the verdict once the test's last calls have been judged. Until then Mocha takes the test for running, and would
 * treat a late exception as a second `done()`. So anything that Mocha is about to hear of ends the wait first.
 */
function awaitVerdict(tests: Tests, test: Test, running: TestRun, done: Done): void {
  let isGiven = false;
  const give = (): void => {
    if (isGiven) return;
    isGiven = true;
    process.off('uncaughtExceptionMonitor', give);
    test.off('error', give);
    done(tests.endTestNow(running));
  };
  process.on('uncaughtExceptionMonitor', give);
  test.prependListener('error', give);
  void tests.letChecksFinish().then(give);
}

/** An error from an `afterEach` hook would skip the tests that are left, so the test itself is made to fail. */
function watchTest(tests: Tests, { currentTest: test }: Context): void {
  if (test === undefined) return;
  tests.startTestFile(test.file);
  const { run } = test;
  test.run = (done) => {
    const running = tests.startTest(test.fullTitle());
    const finish: Done = (error) => {
      if ((error as { code?: unknown } | undefined)?.code === 'ERR_MOCHA_TIMEOUT')
        addToTimeout(error, tests.explainTimeout(running));
      awaitVerdict(tests, test, running, (failure) => done(error ?? failure));
    };
    return tests.runInTest(running, () => run.call(test, finish));
  };
}

function rootHooks(tests: Tests): MochaHooks {
  const lateFile = process.env.MOCHA_WORKER_ID === undefined ? undefined : process.env[LATE_FILE];
  let betweenFiles = false;
  tests.keepStrays(() => {
    if (!betweenFiles || lateFile === undefined) return;
    const failure = tests.strayFailure();
    if (failure !== undefined) appendToFile(lateFile, `${failure.message}\n`);
  });
  return {
    beforeAll: function iosan() {
      // Before a hook of the user's can mock `fs`.
      tests.startTestFile();
      betweenFiles = false;
    },
    beforeEach: function iosan(this: Context) {
      watchTest(tests, this);
    },
    afterAll: async function iosan() {
      const failure = await tests.endTestFile();
      betweenFiles = true;
      raise(failure);
    },
  };
}

function collectFromWorkers(): () => void {
  const name = `iosan-mocha-${builtin('node:crypto').randomUUID()}`;
  const file = (process.env[LATE_FILE] = builtin('node:path').join(builtin('node:os').tmpdir(), name));
  return () => {
    const late = readTextIfThere(file);
    if (late === undefined) return;
    unlinkSync(file);
    throw new Error(`iosan found errors in a worker after its last test:\n${late}`);
  };
}

const tests = startChecker()?.tests;

/** Fails the test that caused an error finding. Use it with `mocha --require iosan/mocha`. */
export const mochaHooks: MochaHooks | undefined = tests && rootHooks(tests);

export const mochaGlobalTeardown: (() => void) | undefined =
  tests && process.env.MOCHA_WORKER_ID === undefined ? collectFromWorkers() : undefined;
