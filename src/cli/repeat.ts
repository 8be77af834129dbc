import { MAX_SEED, RANDOM_SEEDS } from '../report/choices.js';
import type { Change } from '../report/stress-log.js';
import { say } from '../report/terminal.js';
import { durationText } from '../report/wording.js';
import { exitCodeOf, type Outcome } from './launch.js';
import { type Job, type Result, runOnce } from './run-once.js';
import { type RunOptions, wantsStress } from './run-options.js';
import { newPlan, readChanges } from './stress-files.js';

/** A run that failed under stress. */
export interface Failure extends Result {
  seed: number;
  changes: Change[];
}

interface Listeners {
  onTimeout: () => void;
  afterRun: () => void;
}

export function resultText({ code, timedOut }: Result): string {
  if (timedOut) return 'timed out';
  return code === 0 ? 'passed' : `exited with ${code}`;
}

function announce({ stressOnly, runs }: RunOptions, seed: number): void {
  const kinds = stressOnly === undefined ? '' : ` (${stressOnly.join(', ')})`;
  say(`stress is on${kinds}, with seed ${seed}${runs > 1 ? ' for the first run' : ''}.`);
}

/** Runs the command as often as asked, with one seed after another. The first failure is the outcome; a timeout is the end. */
export async function repeat(job: Job, listeners: Listeners): Promise<Outcome & { failure?: Failure }> {
  const { options, run, relay } = job;
  const firstSeed = wantsStress(options) ? (options.seed ?? Math.floor(Math.random() * RANDOM_SEEDS)) : undefined;
  if (firstSeed !== undefined) announce(options, firstSeed);
  const onTimeout = (): void => {
    listeners.onTimeout();
    say(`timed out after ${durationText(options.timeout ?? 0)}. Ending the command and all that it started.`);
  };
  let code = 0;
  let failure: Failure | undefined;
  for (let index = 0; index < options.runs; index++) {
    if (relay.received !== undefined) return { code: code || exitCodeOf(relay.received), failure };
    // The ids of `--replay` stand for other cuts under another seed.
    const seed = firstSeed === undefined || options.replay ? firstSeed : (firstSeed + index) % (MAX_SEED + 1);
    const stressPlan =
      seed === undefined ? undefined : { ...newPlan(run.spool, options.replay), logAll: options.shrink };
    const result = await runOnce({ ...job, run: { ...run, seed, stressPlan } }, { onTimeout });
    if (result.problem !== undefined) return result;
    listeners.afterRun();
    if (options.runs > 1) {
      const which = `run ${index + 1} of ${options.runs}${seed === undefined ? '' : `, seed ${seed}`}`;
      say(`${which}: ${resultText(result)} in ${durationText(result.ms)}.`);
    }
    if (result.code !== 0 && seed !== undefined && stressPlan !== undefined) {
      failure ??= { ...result, seed, changes: readChanges(stressPlan) };
    }
    if (result.timedOut) return { code: result.code, failure };
    code ||= result.code;
  }
  if (options.shrink && failure === undefined) say('shrink: no run failed, so there is nothing to shrink.');
  return { code, failure };
}
