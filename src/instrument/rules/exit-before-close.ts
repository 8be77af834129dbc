import { isDirectCall } from '../../report/blame/callers.js';
import type { Stack } from '../../report/blame/stack.js';
import { counted } from '../../report/counted.js';
import { defineRule } from '../core/define-rule.js';
import { ExitList } from '../core/exit-list.js';
import type { Listening } from '../core/resources/listeners.js';
import type { NodeStream } from '../core/resources/node-stream.js';
import { judgeAfterTurn } from '../core/turn.js';
import { report } from '../output/violation.js';
import { collectedBy, endsProcess, readsAny, waitsFurther } from '../source/functions/collected-output.js';

// A fast machine nearly always wins this race, so the listeners' code says whether there is one. Output that is only
// logged or scanned as it comes needs no end.

export interface ExitListener extends Listening {
  at: Stack;
}

/** A pipe that a child writes to. */
export interface ChildOutput {
  readonly stream: NodeStream;
  /** All functions that are given its data, also behind a pipe or `readline`. */
  readonly dataListeners: readonly Listening['listener'][];
  /** It has been piped, or given to `readline`. */
  readonly isPassedOn: boolean;
  /** Somebody waits, or has waited, for its end or for the child's 'close'. */
  readonly isAwaited: boolean;
  /** Is called when it closes. */
  onEnd: (() => void) | undefined;
}

/** The pipes that were still open when their child exited. */
const unfinished = new ExitList<() => void>((judge) => judge());

/** `events.once()` adds its listener from inside Node, which also listens for the sake of `timeout` and `signal`. */
function isProgramsOwn({ at, resolves }: ExitListener): boolean {
  return resolves || isDirectCall(at) || at.find(({ file }) => file === 'node:child_process') === undefined;
}

function whenFinished(output: ChildOutput, judge: () => void): void {
  if (output.stream.sawClose) return judgeAfterTurn(judge);
  unfinished.add(judge);
  output.onEnd = () => unfinished.delete(judge) && judgeAfterTurn(judge);
}

function checkOutput(output: ChildOutput, listeners: readonly ExitListener[]): void {
  if (output.isAwaited) return;
  const { stream, dataListeners } = output;
  // Whoever has paused it has had enough.
  if (!stream.view.flowing && stream.view.pipes === 0 && !(stream.sawEnd && output.isPassedOn)) return;
  if (dataListeners.length + stream.view.pipes === 0) return;
  const hasty = listeners.filter(({ listener, resolves }) => resolves || !waitsFurther(listener));
  if (hasty[0] === undefined) return;
  const collected = dataListeners.flatMap((listener) => collectedBy(listener) ?? []);
  const user =
    collected.length === 0
      ? undefined
      : hasty.find(({ listener, resolves }) => resolves || readsAny(listener, collected));
  const leaver = hasty.find(({ listener, resolves }) => !resolves && endsProcess(listener));
  const waiter = user ?? leaver ?? (collected.length > 0 ? hasty[0] : undefined);
  if (waiter === undefined) return;
  const chunksAtExit = stream.dataEvents;
  whenFinished(output, () => {
    const late = stream.dataEvents - chunksAtExit;
    const isRace = (user ?? leaver) !== undefined && stream.dataEvents > 0;
    if (output.isAwaited || (late === 0 && !isRace)) return;
    const use = user === undefined && leaver !== undefined ? "The process ends on the child's 'exit'" : undefined;
    const start = use ?? `The ${stream.subject.name} is collected, but only the child's 'exit' is waited for`;
    const outcome = late > 0 ? `${counted(late, 'chunk')} came after that.` : 'Output can still be in the pipe then.';
    report(stream.subject, {
      rule: 'exit-before-close',
      message: `${start}. ${outcome}`,
      blame: [waiter.at],
      stacks: { 'Listened at': waiter.at },
      late: true,
    });
  });
}

/** A child that nobody killed is about to emit 'exit'. */
export function checkExit(listeners: readonly ExitListener[], outputs: readonly ChildOutput[]): void {
  const own = listeners.filter(isProgramsOwn);
  if (own.length > 0) for (const output of outputs) checkOutput(output, own);
}

export const exitBeforeCloseRule = defineRule({
  id: 'exit-before-close',
  symptom: 'cut-short',
  party: 'caller',
  severity: 'warning',
  summary: "A child's output is collected, and only 'exit' is waited for.",
  detail:
    "'exit' says that the process has ended, and its last output may still be in the pipe. A busy machine then gives output that is short or empty. Output that is only logged, and a child that was killed, are left alone.",
  advice: "Wait for the child's 'close' event, which comes after all of its output.",
  create: () => ({}),
});
