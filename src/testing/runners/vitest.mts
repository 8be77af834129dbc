import { createRequire } from 'node:module';
import * as vitest from 'vitest';
import type * as Checker from './checker.js';

// Fails the test that caused an error finding. Use it with `setupFiles: ['iosan/vitest']`.

// Vitest would run an imported file as an ES module, through its own transforms.
const { raise, startChecker } = createRequire(import.meta.url)('./checker.js') as typeof Checker;

interface Task {
  name: string;
  suite?: Task;
}

function fullName({ name, suite }: Task): string {
  return suite === undefined ? name : `${fullName(suite)} > ${name}`;
}

/** An isolated worker is ended by force after its file, with no 'exit' event. */
function workerEndsWithFile(): boolean {
  const state = Reflect.get(globalThis, '__vitest_worker__') as { config?: { isolate?: boolean } } | undefined;
  return state?.config?.isolate === true;
}

function addHooks(tests: Checker.Tests): void {
  const endFile = async (): Promise<void> =>
    raise(await tests.endTestFile(workerEndsWithFile() ? 'thread' : undefined));
  tests.keepStrays();
  // The hooks that wrap came with version 4.1.
  if (typeof vitest.aroundEach !== 'function') {
    vitest.beforeEach(({ task, onTestFinished }) => {
      const run = tests.startTest(fullName(task));
      onTestFinished(async () => raise(await tests.endTest(run)));
    });
    return vitest.afterAll(endFile);
  }
  vitest.aroundEach(async (runTest, { task }) => {
    const run = tests.startTest(fullName(task));
    await tests.runInTest(run, runTest).finally(async () => raise(await tests.endTest(run)));
  });
  vitest.aroundAll((runFile) => runFile().finally(endFile));
}

const tests = startChecker()?.tests;
if (tests !== undefined) addHooks(tests);
