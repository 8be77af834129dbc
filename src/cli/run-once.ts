import { now } from '../report/builtins.js';
import type { RunSettings } from '../report/run-channel.js';
import { say } from '../report/terminal.js';
import { launch, type Outcome } from './launch.js';
import { ProcessTree } from './process-tree.js';
import type { RunOptions } from './run-options.js';
import type { SignalRelay } from './signals.js';

/** As `timeout` has it. */
const EXIT_TIMEOUT = 124;

/** What `iosan run` was asked to do. */
export interface Job {
  command: readonly string[];
  options: RunOptions;
  run: RunSettings;
  relay: SignalRelay;
}

export interface Result extends Outcome {
  timedOut: boolean;
  ms: number;
}

interface Manner {
  /** The command gets no input, and its output is thrown away. */
  quiet?: boolean;
  /** Called while the processes are still as they were. */
  onTimeout?: () => void;
}

/** Runs the command, and ends it with all its descendants if it outlasts `options.timeout`. */
export async function runOnce({ command, options, run, relay }: Job, { quiet, onTimeout }: Manner): Promise<Result> {
  const start = now();
  const result = (outcome: Outcome, timedOut = false): Result => ({
    ...outcome,
    timedOut,
    ms: now() - start,
  });
  relay.child = undefined;
  const ended = launch(command, options.mode, run, relay, quiet ? 'ignore' : 'inherit');
  const { child } = relay as SignalRelay;
  if (options.timeout === undefined || child === undefined) return result(await ended);

  const tree = new ProcessTree(child, run.spool);
  let timer: NodeJS.Timeout | undefined;
  const expired = new Promise<undefined>((resolve) => (timer = setTimeout(resolve, options.timeout, undefined)));
  const outcome = await Promise.race([ended, expired]);
  clearTimeout(timer);
  tree.close();
  if (outcome !== undefined) return result(outcome);

  const timedOut = result({ code: EXIT_TIMEOUT }, true);
  onTimeout?.();
  const left = await tree.end();
  if (left.length > 0) say(`could not end these processes: ${left.join(', ')}.`);
  child.unref();
  return timedOut;
}
