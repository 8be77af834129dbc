import { isDirectCall } from '../../report/blame/callers.js';
import { userFrame } from '../../report/blame/origin.js';
import type { Stack } from '../../report/blame/stack.js';
import { textOf } from '../../report/builtins.js';
import { counted } from '../../report/counted.js';
import { calledFunctions } from '../../report/waits/called-functions.js';
import { ExitList } from '../model/exit-list.js';
import type { Listening } from '../model/listeners.js';
import type { NodeStream } from '../model/node-stream.js';
import { judgeAfterTurn } from '../model/turn.js';
import { report } from '../output/violation.js';

// A fast machine nearly always wins this race, so the listeners' text says whether there is one. Output that is only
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

/** As in `output += chunk`, `this.parts.push(chunk)` or `all = Buffer.concat([all, chunk])`. */
const COLLECTS =
  /([\w$#]+)(?:\[[^\]]*\])?\s*(?:\+=(?!\s*\d)|\.(?:push|append)\(|=\s*(?:Buffer\.concat\(|\1\s*(?:\+|\.concat\()))/g;
const DECLARES = /\b(?:const|let|var)\s+([\w$]+)/g;
const WAITS_ON = /['"`](?:close|end)['"`]|\b(?:finished|readableEnded|setTimeout)\b/;
const ENDS_PROCESS = /\bprocess\.exit\(/;

/** The pipes that were still open when their child exited. */
const unfinished = new ExitList<() => void>((judge) => judge());

function namesAny(text: string, names: readonly string[]): boolean {
  return text.split(/[^\w$#]+/).some((word) => names.includes(word));
}

/** The variables and fields that a function adds to. Its own locals are gone when it returns. */
function collectedIn(text: string): string[] {
  const namesBy = (pattern: RegExp): string[] => [...text.matchAll(pattern)].map(([, name = '']) => name);
  const locals = namesBy(DECLARES);
  return namesBy(COLLECTS).filter((name) => !locals.includes(name) || text.includes(`.${name}`));
}

/** A helper is looked for in the file that waits for 'exit'. */
function collectedBy(listeners: readonly object[], waiter: ExitListener): string[] {
  const names = listeners.map(textOf).flatMap(collectedIn);
  const file = names.length === 0 && listeners.length > 0 ? userFrame(waiter.at)?.file : undefined;
  return file === undefined ? names : calledFunctions(listeners, file).flatMap(collectedIn);
}

/** `events.once()` adds its listener from inside Node, which also listens for the sake of `timeout` and `signal`. */
function isProgramsOwn({ at, resolves }: ExitListener): boolean {
  return resolves || isDirectCall(at) || at.find(({ file }) => file === 'node:child_process') === undefined;
}

function endsProcess({ listener }: ExitListener): boolean {
  return listener === process.exit || ENDS_PROCESS.test(textOf(listener));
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
  const hasty = listeners.filter(({ listener }) => !WAITS_ON.test(textOf(listener)));
  if (hasty[0] === undefined) return;
  const names = collectedBy(dataListeners, hasty[0]);
  const user =
    names.length === 0
      ? undefined
      : hasty.find(({ listener, resolves }) => resolves || namesAny(textOf(listener), names));
  const leaver = dataListeners.length + stream.view.pipes > 0 ? hasty.find(endsProcess) : undefined;
  const waiter = user ?? leaver ?? (names.length > 0 ? hasty[0] : undefined);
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
