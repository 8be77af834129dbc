import type { Finding } from '../report/finding.js';
import type { Change, ChangeKind } from '../report/stress-log.js';
import { say } from '../report/terminal.js';
import { type Failure, resultText } from './repeat.js';
import type { Job } from './run-once.js';
import { replayLine } from './run-options.js';
import { shrink } from './shrink.js';

const MAX_STREAMS = 6;

function listStreams(changes: readonly Change[], kind: ChangeKind, verb: string): void {
  const streams = [...new Set(changes.filter((change) => change.kind === kind).map(({ stream }) => stream))];
  // A run that stops at its failure has the cause near its end.
  const others = streams.splice(0, streams.length - MAX_STREAMS).length;
  if (streams.length > 0) say(`stress ${verb}: ${streams.join('; ')}${others > 0 ? `; and ${others} more` : ''}.`);
}

/** Says how to replay a run that failed under stress, and what stress did in it. With `--shrink`, finds the cause. */
export async function explainFailure(job: Job, failure: Failure): Promise<Finding | undefined> {
  const { command, options, relay } = job;
  const { seed, changes } = failure;
  const interrupted = relay.received !== undefined;
  const cause = options.shrink && !interrupted ? await shrink(job, failure) : undefined;
  if (cause !== undefined) return cause;
  say(
    `the command ${resultText(failure)} under stress, with seed ${seed}. Replay: ${replayLine(command, options, seed)}`,
  );
  if (options.shrink || interrupted) return undefined;
  listStreams(changes, 'cut', 'cut');
  listStreams(changes, 'delay', 'delayed');
  if (changes.length === 0) say('stress cut and delayed nothing in that run.');
  else if (options.replay === undefined) say('add --shrink to find the cut or delay that makes it fail.');
  return undefined;
}
