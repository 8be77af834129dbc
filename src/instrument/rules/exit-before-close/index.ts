import { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import { defineRule } from '../../core/define-rule.js';
import { type Handlers, Interest } from '../../core/dispatcher.js';
import { ExitList } from '../../core/exit-list.js';
import { Child } from '../../core/resources/child.js';
import { isProgramsOwn, LineReader, type Listening } from '../../core/resources/listeners.js';
import { NodeStream } from '../../core/resources/node-stream.js';
import { RuleContext } from '../../core/rule-context.js';
import { stackToBlame } from '../../core/sampler.js';
import { judgeAfterTurn } from '../../core/turn.js';
import { collectedBy, endsProcess, readsAny, waitsFurther } from '../../source/functions/collected-output.js';
import { Consumers } from './consumers.js';

// A fast machine nearly always wins this race, so the listeners' code says whether there is one. Output that is only
// logged or scanned as it comes needs no end.

/** A listener of the program's for 'exit', and where it was added. */
type ExitListener = Listening & { at: Stack };

/** A pipe that was still open when its child exited. */
type Unfinished = ExitList<() => void>;

const IS_OUTPUT = new Interest('off');

function whenClosed(output: Consumers, unfinished: Unfinished, judge: () => void): void {
  if (output.source.sawClose) return judgeAfterTurn(judge);
  unfinished.add(judge);
  output.onClose = () => unfinished.delete(judge) && judgeAfterTurn(judge);
}

function checkOutput(context: RuleContext, output: Consumers, unfinished: Unfinished, listeners: ExitListener[]): void {
  if (output.update()) return;
  const { source: stream, isPassedOn } = output;
  // Whoever has paused it has had enough.
  if (!stream.view.flowing && stream.view.pipes === 0 && !(stream.sawEnd && isPassedOn)) return;
  const dataListeners = output.listeners;
  if (dataListeners.length + stream.view.pipes === 0 && !isPassedOn) return;
  const hasty = listeners.filter(({ listener, role }) => role === 'once' || waitsFurther(listener) !== true);
  if (hasty[0] === undefined) return;
  const targets = dataListeners.map(collectedBy);
  const collected = targets.flatMap((one) => one ?? []);
  // Code that cannot be read, such as what goes on from a promise, may well use the output.
  const user =
    collected.length === 0
      ? undefined
      : hasty.find(({ listener, role }) => role === 'once' || readsAny(listener, collected) !== false);
  const leaver = hasty.find(({ listener, role }) => role !== 'once' && endsProcess(listener));
  const waiter = user ?? leaver ?? (collected.length > 0 ? hasty[0] : undefined);
  if (waiter === undefined && !targets.includes(undefined)) return;
  const chunksAtExit = stream.dataEvents;
  whenClosed(output, unfinished, () => {
    const late = stream.dataEvents - chunksAtExit;
    const isRace = (user ?? leaver) !== undefined && stream.dataEvents > 0;
    if (output.update() || (late === 0 && !isRace)) return;
    if (waiter === undefined)
      return context.skipped(
        "a child's output came after its 'exit', and went to a listener whose code cannot be read.",
      );
    const use = user === undefined && leaver !== undefined ? "The process ends on the child's 'exit'" : undefined;
    const start = use ?? `The ${stream.subject.name} is collected, but only the child's 'exit' is waited for`;
    const outcome = late > 0 ? `${counted(late, 'chunk')} came after that.` : 'Output can still be in the pipe then.';
    context.report(stream.subject, {
      message: `${start}. ${outcome}`,
      blame: [waiter.at],
      stacks: { 'Listened at': waiter.at },
      late: true,
    });
  });
}

function watchChildren(context: RuleContext): Handlers<'child'> {
  const unfinished: Unfinished = new ExitList((judge) => judge());
  const readers = new WeakMap<NodeStream, WeakRef<LineReader>>();
  const addedAt = new WeakMap<object, Stack>();
  const outputs = context.state((pipe: NodeStream) => new Consumers(pipe, (input) => readers.get(input)?.deref()));
  context.on('listener', {
    'lines:open': ({ target }) => target.input && readers.set(target.input, new WeakRef(target)),
    'listen:call'(listening) {
      const { target, event, entry } = listening;
      if (!(target instanceof Child) || target.outputs.length === 0) return;
      if (event === 'close') for (const pipe of target.outputs) outputs.of(pipe).hadWaiter = true;
      else if (isProgramsOwn(listening)) addedAt.set(entry, stackToBlame());
    },
  });
  // A listener that was added with `once()` goes with its event, so the waiters are noted before it.
  context.on('stream', {
    'end:emit': IS_OUTPUT.gate(({ target }) => outputs.of(target).update()),
    'close:settle': IS_OUTPUT.gate(({ target }) => {
      outputs.of(target).update();
      outputs.of(target).onClose?.();
    }),
  });
  return {
    'spawn:return': ({ target }) => target.outputs.forEach((pipe) => IS_OUTPUT.turnOn(pipe)),
    'exit:emit'({ target, code, wasKilled }) {
      if (wasKilled || code < 0) return;
      const listeners = target.listenings('exit').flatMap((listening): ExitListener[] => {
        const at = addedAt.get(listening.entry);
        return at === undefined ? [] : [{ ...listening, at }];
      });
      if (listeners.length === 0) return;
      for (const pipe of target.outputs) checkOutput(context, outputs.of(pipe), unfinished, listeners);
    },
  };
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
  create: (context) => ({ child: () => watchChildren(context) }),
});
