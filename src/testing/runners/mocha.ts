import { appendToFile, builtin, readTextIfThere, unlinkSync } from '../../report/builtins.js';
import { addToTimeout, raise, startChecker, type Tests } from './checker.js';

type Done = (error?: unknown) => void;

interface Context {
  currentTest?: { fullTitle(): string; run(done: Done): unknown };
}

/** Mocha's root hooks. */
export interface MochaHooks {
  beforeAll?: () => void;
  beforeEach?: () => void;
  afterAll?: () => Promise<void>;
}

/** Mocha ignores how its parallel workers exit, so they leave what they find after their last file in this one. */
const LATE_FILE = 'IOSAN_MOCHA_LATE_FILE';

/** An error from an `afterEach` hook would skip the tests that are left, so the test itself is made to fail. */
function watchTest(tests: Tests, { currentTest: test }: Context): void {
  if (test === undefined) return;
  const { run } = test;
  test.run = (done) => {
    const running = tests.startTest(test.fullTitle());
    const finish: Done = (error) => {
      if ((error as { code?: unknown } | undefined)?.code === 'ERR_MOCHA_TIMEOUT')
        addToTimeout(error, tests.explainTimeout(running));
      void tests.endTest(running).then((failure) => done(error ?? failure));
    };
    return tests.runInTest(running, () => run.call(test, finish));
  };
}

function rootHooks(tests: Tests): MochaHooks {
  const lateFile = process.env.MOCHA_WORKER_ID === undefined ? undefined : process.env[LATE_FILE];
  let betweenFiles = false;
  tests.keepStrays(() => {
    if (betweenFiles && lateFile !== undefined) appendToFile(lateFile, `${tests.strayFailure()?.message}\n`);
  });
  return {
    beforeAll: function iosan() {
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
