import { builtin, closeSync, openSync, readdirSync, rmSync } from '../../report/builtins.js';
import { say } from '../../report/terminal.js';
import { flag, run } from '../core/options/settings.js';
import { isMainThread } from '../core/thread.js';
import { wantSummary } from './outputs.js';
import { privateFolder } from './private-folder.js';
import { isAlive, isForkedWorker, startTimeOf } from './run-owner.js';

const NOTICE = "checking the test runner's workers. Findings are printed as they come; `iosan run` adds the totals.";

let isArranged = false;

/** The first worker to make the runner's marker file wins, and clears away those of runners that have gone. */
function isFirstWorkerOf(runner: number): boolean {
  const { join } = builtin('node:path');
  let folder: string | undefined;
  try {
    folder = privateFolder('runners');
    closeSync(openSync(join(folder, `${runner}-${startTimeOf(runner) ?? ''}`), 'wx'));
    for (const file of readdirSync(folder)) {
      if (!isAlive(Number.parseInt(file))) rmSync(join(folder, file), { force: true });
    }
    return true;
  } catch (error) {
    // Without a folder to agree in, a line from each worker is better than none.
    return folder === undefined || (error as NodeJS.ErrnoException).code !== 'EEXIST';
  }
}

/**
 * With `IOSAN` alone, gives a test run one line, so that a clean run does not look like an unchecked one. That is the
 * summary, unless the tests run in workers: none of those sees the whole run, or knows that it is the last.
 */
export function showThatTestsAreChecked(): void {
  if (isArranged || run !== undefined || flag?.mode === 'record') return;
  isArranged = true;
  if (isMainThread && !isForkedWorker()) wantSummary();
  else if (isFirstWorkerOf(isMainThread ? process.ppid : process.pid)) say(NOTICE);
}
