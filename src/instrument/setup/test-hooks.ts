import { NativePromise, setImmediate } from '../../report/builtins.js';
import { ContractError } from '../../report/contract-error.js';
import type { Finding } from '../../report/finding.js';
import { renderFinding } from '../../report/render.js';
import { renderChains } from '../../report/render-waiting.js';
import { fixOf } from '../../report/wording.js';
import { showThatTestsAreChecked } from '../output/checked-notice.js';
import type { EarlyExit } from '../core/exit.js';
import { judgeEarly } from './watch-exit.js';
import { guard } from '../core/guard.js';
import { noteTestFile, saveProgress } from '../output/outputs.js';
import { stopTest, takeHangs, takeStrays, type TestRun } from '../core/running-tests.js';
import { judgeTimeout } from '../model/hang-watch.js';
import { flag, run } from '../core/options/settings.js';

// What the four test-runner hooks share. It lives in the engine, where timers are real whatever a test has faked.

export { endWorker } from './watch-exit.js';
export { findTestsBy, keepStrays, runInTest, startTest, stopTest } from '../core/running-tests.js';

/** Tests are about to run in this thread. `file` is theirs, if the runner tells. */
export const startTestFile = guard((file?: unknown): void => {
  showThatTestsAreChecked();
  noteTestFile(file);
});

/** A call made in a test's last tick is judged when that turn of the event loop ends, or the next. */
export async function letChecksFinish(): Promise<void> {
  for (let turn = 0; turn < 2; turn++) await new NativePromise((resolve) => setImmediate(resolve));
}

function failureOf(findings: readonly Finding[], whose: (finding: Finding) => string): ContractError | undefined {
  if (findings.length === 0 || run?.failOn === 'never' || flag?.failOn === 'never') return undefined;
  const lines = findings.map(
    (finding) => `${whose(finding)}${new ContractError([finding]).message}\n  ${fixOf(finding)}`,
  );
  const error = new ContractError(findings, lines.join('\n'));
  // Our own frames say nothing, and runners would map the finding's through source maps a second time.
  error.stack = `${error.name}: ${error.message}`;
  return error;
}

/** Gives the error that the test should fail with, if it caused an error finding. */
export function endTestNow(test: TestRun): ContractError | undefined {
  // The runner may end this thread by force at any time.
  saveProgress();
  return failureOf(stopTest(test), () => '');
}

/** The same, once the test's last calls have been judged. */
export async function endTest(test: TestRun): Promise<ContractError | undefined> {
  await letChecksFinish();
  return endTestNow(test);
}

/** What was stuck when a test timed out, as text for its failure. Call it before the test's clean-up runs. */
export const explainTimeout = guard((test: TestRun): string | undefined => {
  const chains = judgeTimeout(test);
  const hangs = takeHangs(test).map((finding) => renderFinding(finding));
  saveProgress();
  return [...hangs, renderChains(chains)].join('\n').trimEnd() || undefined;
});

/** Gives an error for the findings that failed no test, because theirs was over or none was running. */
export function strayFailure(): ContractError | undefined {
  return failureOf(takeStrays(), ({ test }) =>
    test === undefined ? 'Outside any test: ' : `After the test "${test}": `,
  );
}

/** The same, at the end of a file. With `early`, what is otherwise judged at exit is judged now. */
export async function endTestFile(early?: EarlyExit): Promise<ContractError | undefined> {
  await letChecksFinish();
  if (early !== undefined) judgeEarly(early);
  saveProgress();
  return strayFailure();
}
