import type * as VitestModule from 'vitest' with { 'resolution-mode': 'import' };
import type { VitestWorkerState } from '../../instrument/setup/vitest-worker.js';
import { addToTimeout, raise, startChecker, type TestRun, type Tests } from './checker.js';

type Vitest = typeof VitestModule;

interface Task {
  name: string;
  suite?: Task;
}

function fullName({ name, suite }: Task): string {
  return suite === undefined ? name : `${fullName(suite)} > ${name}`;
}

/** Vitest aborts a test's signal with the error of its timeout, before it runs the clean-up hooks. */
function watchTimeout(tests: Tests, run: TestRun, signal: AbortSignal | undefined): () => void {
  const explain = (): void => {
    const error = signal?.reason as Partial<Error> | undefined;
    if (String(error?.message).startsWith('Test timed out')) addToTimeout(error, tests.explainTimeout(run));
  };
  signal?.addEventListener('abort', explain);
  return () => signal?.removeEventListener('abort', explain);
}

/** Vitest ends its workers by force, with no 'exit' event, so the checks at exit run when a file's modules are done with. */
function addHooks(tests: Tests, vitest: Vitest): void {
  const { config, filepath, onCleanup } = (Reflect.get(globalThis, '__vitest_worker__') ?? {}) as VitestWorkerState;
  const early = config?.pool?.startsWith('vm') ? 'file' : config?.isolate ? 'thread' : undefined;
  const endFile = async (): Promise<void> => raise(await tests.endTestFile(early));
  if (early === undefined) onCleanup?.(tests.endWorker);
  tests.startTestFile(filepath);
  tests.keepStrays();
  // The hooks that wrap came with version 4.1.
  if (typeof vitest.aroundEach !== 'function') {
    vitest.beforeEach(({ task, signal, onTestFinished }) => {
      const run = tests.startTest(fullName(task));
      onTestFinished(watchTimeout(tests, run, signal));
      onTestFinished(async () => raise(await tests.endTest(run)));
    });
    return vitest.afterAll(endFile);
  }
  vitest.aroundEach(async (runTest, { task, signal }) => {
    const run = tests.startTest(fullName(task));
    const unwatch = watchTimeout(tests, run, signal);
    await tests
      .runInTest(run, runTest)
      .finally(unwatch)
      .finally(async () => raise(await tests.endTest(run)));
  });
  vitest.aroundAll((runFile) => runFile().finally(endFile));
}

/** Checks the thread while `IOSAN` is on. In a worker of Vitest, it then gives the function that adds the hooks. */
export function startVitest(): ((vitest: Vitest) => void) | undefined {
  const tests = startChecker()?.tests;
  return tests === undefined || process.env.VITEST === undefined ? undefined : (vitest) => addHooks(tests, vitest);
}

/** The copy that runs this worker. From iosan's own folder, `vitest` may be another copy, or none. */
export function runningVitest(): Vitest | undefined {
  return Reflect.get(globalThis, '__vitest_index__') as Vitest | undefined;
}
