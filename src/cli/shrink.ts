import { mkdtempSync } from 'node:fs';
import path from 'node:path';
import { counted } from '../report/counted.js';
import type { Finding } from '../report/finding.js';
import type { Change } from '../report/stress-log.js';
import { say } from '../report/terminal.js';
import { minimize } from './minimize.js';
import { type Failure, resultText } from './repeat.js';
import { type Job, runOnce } from './run-once.js';
import { replayLine } from './run-options.js';
import { newPlan, readChanges } from './stress-files.js';

export const MAX_SHRINK_RUNS = 50;
/** A test that fails by chance must not get a cut blamed for it. */
const CONFIRMATIONS = 3;
/** Some of the changes may hang a command that all of them only fail. */
const MIN_LIMIT_MS = 30_000;
const LIMIT_FACTOR = 10;
const MAX_LIMIT_MS = 2 ** 31 - 1;

/** Ends the search. Its message says why. */
class GiveUp extends Error {}

const countOf = (changes: readonly Change[]): string =>
  changes.length === 0 ? 'no cuts or delays' : counted(changes.length, 'cut or delay', 'cuts and delays');

/** Runs the failed command again. The findings of these runs are not kept. */
class Reruns {
  readonly #job: Job;
  readonly #seed: number;
  #count = 0;
  /** The fewest changes that have failed. */
  fewest: readonly Change[];

  constructor(job: Job, { seed, ms, changes }: Failure) {
    const timeout = job.options.timeout ?? Math.min(Math.max(MIN_LIMIT_MS, ms * LIMIT_FACTOR), MAX_LIMIT_MS);
    this.#job = { ...job, options: { ...job.options, timeout } };
    this.#seed = seed;
    this.fewest = changes;
  }

  /** `undefined` is no stress at all. */
  async fails(changes: readonly Change[] | undefined): Promise<boolean> {
    const { failed } = await this.#run(changes, false);
    if (failed && changes !== undefined && changes.length < this.fewest.length) this.fewest = changes;
    return failed;
  }

  /** Whether this run fails does not count: looking for the code takes time, which may hide a race. */
  async explain(changes: readonly Change[]): Promise<Change[]> {
    return (await this.#run(changes, true)).made;
  }

  async #run(changes: readonly Change[] | undefined, explain: boolean): Promise<{ failed: boolean; made: Change[] }> {
    const { run, relay } = this.#job;
    if (this.#count === MAX_SHRINK_RUNS) {
      const streams = [...new Set(this.fewest.map(({ stream }) => stream))].slice(0, 5).join('; ');
      throw new GiveUp(
        `stopped after ${MAX_SHRINK_RUNS} runs. It still fails with ${countOf(this.fewest)}, on ${streams}.`,
      );
    }
    const spool = mkdtempSync(path.join(run.spool, 'shrink-'));
    const ids = changes?.map(({ id }) => id);
    const stressPlan = { ...newPlan(spool, ids), explain };
    const settings = changes === undefined ? { ...run, spool } : { ...run, spool, seed: this.#seed, stressPlan };
    const result = await runOnce({ ...this.#job, run: settings }, { quiet: true });
    if (relay.received !== undefined) throw new GiveUp('interrupted.');
    if (result.problem !== undefined) throw new GiveUp(result.problem);
    const what = changes === undefined ? 'no stress' : countOf(changes);
    const outcome = explain ? 'looked for the code that gets the data' : resultText(result);
    say(`shrink: run ${++this.#count} of at most ${MAX_SHRINK_RUNS}, with ${what}: ${outcome}.`);
    return { failed: result.code !== 0, made: explain ? readChanges(stressPlan) : [] };
  }
}

async function search(reruns: Reruns, all: readonly Change[]): Promise<Change[]> {
  if (await reruns.fails(undefined))
    throw new GiveUp('the command fails without stress too, so no cut or delay is to blame.');
  if (!(await reruns.fails(all))) throw new GiveUp('the failure does not repeat with the same cuts and delays.');
  const needed = all.length === 0 ? [] : await minimize(all, (some) => reruns.fails(some));
  for (let round = 0; round < CONFIRMATIONS; round++) {
    if (await reruns.fails([]))
      throw new GiveUp('the command also fails when nothing is cut or delayed, at least at times.');
    if (!(await reruns.fails(needed)))
      throw new GiveUp('the failure does not repeat every time, so its cause is in doubt.');
  }
  return needed;
}

/** Reruns a command that failed under stress with fewer and fewer cuts and delays. Gives a finding for the one that is left. */
export async function shrink(job: Job, failure: Failure): Promise<Finding | undefined> {
  const { seed, changes } = failure;
  say(`shrink: the run with seed ${seed} had ${countOf(changes)}. Rerunning with fewer, without the command's output.`);
  const reruns = new Reruns(job, failure);
  try {
    const needed = await search(reruns, changes);
    const replay = replayLine(job.command, { ...job.options, replay: needed.map(({ id }) => id) }, seed);
    const explained = (await reruns.explain(needed)).findLast(({ finding }) => finding !== undefined);
    if (explained?.finding === undefined) {
      const streams = needed.map(({ kind, stream }) => `a ${kind} of ${stream}`).join(' and ');
      throw new GiveUp(`it takes ${streams}, but the last run did not get that far. To make only that: ${replay}`);
    }
    const { finding } = explained;
    const others = needed.filter(({ id }) => id !== explained.id).map(({ kind, stream }) => `a ${kind} of ${stream}`);
    return {
      ...finding,
      message: finding.message + (others.length > 0 ? ` It also takes ${others.join(' and ')}.` : ''),
      advice: `${finding.advice} To see it fail with nothing else changed: ${replay}`,
    };
  } catch (error) {
    if (!(error instanceof GiveUp)) throw error;
    say(`shrink: ${error.message}`);
    return undefined;
  }
}
