import { packageAt } from '../../../report/blame/callers.js';
import { isUserFrame, userFrame } from '../../../report/blame/origin.js';
import type { Stack } from '../../../report/blame/stack.js';
import { counted } from '../../../report/counted.js';
import type { Handlers } from '../../core/dispatcher.js';
import type { OutletEvents } from '../../core/events/outlets.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import type { Outlet } from '../../core/resources/outlet.js';
import { ResourceState } from '../../core/resources/resource.js';
import { RuleContext } from '../../core/rule-context.js';
import { stackToExplain } from '../../core/sampler.js';
import { titleOf } from '../../model/describe-chain.js';
import { endpointOf } from '../../model/endpoint.js';
import { forgottenCorks } from './cork.js';
import { type ExitCall, exitCall } from './exit-call.js';
import { busySinks, type Held, heldFor, heldInMemory } from './held-output.js';

const ADVICE = {
  stdio:
    'Set `process.exitCode` and let the process end by itself, or exit in the callback of a last `write()`. A pipe takes only so much at once.',
  file: "End the first stream, and exit only after the file stream's 'finish'. Or set `process.exitCode` and let the process end by itself.",
  socket: "End the stream and wait for its 'finish' before you exit, or destroy it if the rest is not wanted.",
  worker:
    "Let the worker end by itself, and wait for its 'exit' event. Its output reaches the main thread a message at a time.",
  writer: "Call `flushSync()` once the file is open, or call `end()` and wait for its 'close'.",
  logger: 'End the logger or stream, and wait until its file is written before you exit.',
  leftover: "Something else ends the process, such as a test runner. End the stream and wait for its 'finish' first.",
};

/** The last write to stdout or stderr that began a backlog. */
const backlogStarts = new ResourceState((): { at?: Stack } => ({}));

interface Loss {
  stream: Pick<NodeStream, 'subject' | 'bystander' | 'isStdio'>;
  what: string;
  isSure: boolean;
  advice: string;
  writtenAt?: Stack | undefined;
}

function reportLoss(
  context: RuleContext,
  { code, at, caller }: ExitCall,
  { stream, what, isSure, advice, writtenAt }: Loss,
): void {
  if (stream.bystander) return;
  const origin = writtenAt ?? stream.subject.created;
  const exiter = packageAt(caller);
  // A program answers for all of its output. A test runner, or any other dependency, knows only of its own.
  const isOwn = caller !== undefined && (exiter === undefined || exiter === packageAt(userFrame(origin)));
  const opener = isOwn ? undefined : origin?.find((frame) => isUserFrame(frame) && packageAt(frame) === undefined);
  context.report(stream.subject, {
    severity: isSure && isOwn && code === 0 ? 'error' : 'warning',
    message: `process.exit(${code === 0 ? '' : code}) came while ${what}.`,
    blame: [stream.isStdio ? undefined : opener, caller, origin],
    stacks: { 'Exited at': at, 'Written at': writtenAt },
    advice: opener === undefined || stream.isStdio ? advice : ADVICE.leftover,
    late: true,
  });
}

function nameOf(stream: NodeStream): string {
  stream.update();
  return titleOf(stream.subject);
}

function wordHeld({ stream, amount, unit }: Held): string {
  if (amount > 0) return `${nameOf(stream)} still held ${counted(amount, unit)}`;
  return `${nameOf(stream)} had not put out its last bytes`;
}

function lossAt(outlet: Outlet, held: readonly Held[]): Loss | undefined {
  const { stream, kind, unsent } = outlet;
  const writtenAt = backlogStarts.peek(stream)?.at;
  const before = held.find(({ isSure }) => isSure) ?? held[0];
  if (unsent <= 0 && before === undefined) return undefined;
  const name = nameOf(stream);
  const own = unsent > 0 ? [`${name} had yet to write ${counted(unsent, 'byte')}`] : [];
  const upstream = before === undefined ? [] : [`${wordHeld(before)} for ${unsent > 0 ? 'it' : name}`];
  // A server that shuts down cuts its slow peers off on purpose, but `end()` says that all was meant to arrive.
  const isWanted = kind !== 'socket' || (stream.builtin === 'socket' && stream.view.writeEnded);
  const isSure = isWanted && (unsent > 0 || before?.isSure === true);
  return { stream, what: [...own, ...upstream].join(', and '), isSure, advice: ADVICE[kind], writtenAt };
}

function checkWriter(context: RuleContext, { exit, subject, queued }: OutletEvents['writer:exit']): void {
  const what = `${titleOf(subject)} still held ${counted(queued, 'byte')}`;
  const call = exitCall(exit);
  const stream = { subject, bystander: false, isStdio: false };
  if (call !== undefined) return reportLoss(context, call, { stream, what, isSure: true, advice: ADVICE.writer });
  if (!exit.drained) return;
  const message = `The program ended while ${what}.`;
  // The innermost frame is the writer's own constructor.
  const library = packageAt(userFrame(subject.created));
  const maker = subject.created?.find((frame) => isUserFrame(frame) && packageAt(frame) !== library);
  context.report(subject, { message, blame: [maker], advice: ADVICE.writer, late: true });
}

function checkStreams(context: RuleContext, { exit, outlets, usesFiles }: OutletEvents['streams:exit']): void {
  const call = exitCall(exit);
  if (call === undefined) return;
  const judged = new Set<NodeStream>();
  const sinks = busySinks();
  for (const outlet of outlets) {
    const held = heldFor(outlet, sinks);
    const streams = [outlet, ...held].map(({ stream }) => stream);
    for (const stream of streams) judged.add(stream);
    // A forgotten cork() is the cause.
    if (streams.some((stream) => endpointOf(stream)?.reported?.includes(context.id))) continue;
    const loss = lossAt(outlet, held);
    if (loss !== undefined) reportLoss(context, call, loss);
  }
  for (const held of usesFiles ? heldInMemory() : []) {
    if (judged.has(held.stream)) continue;
    const what = `${wordHeld(held)}, and file work was under way`;
    reportLoss(context, call, { stream: held.stream, what, isSure: false, advice: ADVICE.logger });
  }
}

export function heldOutput(context: RuleContext): Handlers<'stream'> {
  context.on('stream', forgottenCorks(context));
  return {
    'operation:return'({ target: stream, data }) {
      if (data === undefined || stream.builtin !== 'socket' || !stream.isStdio) return;
      const start = backlogStarts.of(stream);
      start.at = stackToExplain(stream) ?? start.at;
    },
  };
}

export function outputAtExit(context: RuleContext): Handlers<'outlet'> {
  return {
    'streams:exit': (event) => checkStreams(context, event),
    'writer:exit': (event) => checkWriter(context, event),
  };
}
