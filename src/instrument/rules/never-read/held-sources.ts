import { packageAt } from '../../../report/blame/callers.js';
import { isUserFrame, userFrame } from '../../../report/blame/origin.js';
import { counted } from '../../../report/counted.js';
import type { Frame } from '../../../report/finding.js';
import { amountText } from '../../core/amount.js';
import type { Handlers } from '../../core/dispatcher.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import { ResourceState } from '../../core/resources/resource.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Subject } from '../../core/subject.js';
import { titleOf } from '../../model/describe-chain.js';
import { endpointOf } from '../../model/endpoint.js';
import type { Hold, Moment } from '../../model/held-source.js';
import { report } from '../../output/violation.js';

// A child's pipe and an HTTP response. Their reader may only be late, so each gets time, and the finding is a warning.

const rule = 'never-read';
/** How long somebody may be held up while the program runs on. */
const BLOCKED_MS = 2000;
/** The same for a connection that nobody else needs yet. */
const HELD_MS = 5000;
/** Less than this before a kill is a program that has read enough. */
const CHILD_CUT_MS = 400;
const RESPONSE_CUT_MS = 100;

/** A check of a status or two may well leave as many small responses unread. */
const SEVERAL = 5;

/** The connections of a response's agent to the same server. */
export interface Pool {
  /** Requests that wait for one. */
  queued: number;
  /** Those that are kept by small unread responses to requests from one line. */
  parked: number;
}

const said = new ResourceState(() => true);
let hasNamedRequest = false;

/** The data is piped two ways, as for a clone, and this one holds up the other. */
function isBranch(stream: NodeStream): boolean {
  return endpointOf(stream)?.upstream.some(({ outputs }) => outputs.length > 1) === true;
}

function neglectOf({ end }: Hold): string {
  if (isBranch(end)) return 'has a branch that nobody reads';
  return end.dataEvents > 0 ? 'was read in part, and never destroyed' : 'was neither read nor destroyed';
}

function say(source: NodeStream, { end }: Hold, made: Subject, message: string, advice: string): true {
  if (said.peek(source) || [source, end].some((one) => endpointOf(one)?.reported !== undefined)) return true;
  said.of(source);
  const endpoint = endpointOf(end);
  if (endpoint !== undefined) endpoint.reported = [rule];
  // A library that pipes the data into a stream for its caller has left the reading to that caller.
  const library = end === source ? undefined : packageAt(userFrame(made.created));
  const callerIn = ({ created }: Subject): Frame | undefined =>
    created?.find((frame) => isUserFrame(frame) && (library === undefined || packageAt(frame) !== library));
  const blame = [isBranch(end) ? callerIn(end.subject) : undefined, library === undefined ? undefined : callerIn(made)];
  report(made, { rule, severity: 'warning', message, blame, advice, late: true });
  return true;
}

function holding(source: NodeStream, { end }: Hold): string {
  const holder = end === source ? 'It' : `It is piped to ${titleOf(end.subject)}, which`;
  return `${holder} holds ${amountText(end.view.unread)}`;
}

/** The pipe of a child that has not exited by itself is full. Says whether the rule is done with it. */
export function judgeChildPipe(pipe: NodeStream, hold: Hold, moment: Moment): boolean {
  if (moment !== 'drained' && hold.idleMs < (moment === 'cut' ? CHILD_CUT_MS : BLOCKED_MS)) return false;
  return say(
    pipe,
    hold,
    pipe.subject,
    `Nobody reads the ${pipe.subject.name}. ${holding(pipe, hold)} and takes no more, so the child blocks once the pipe is full.`,
    "Read both stdout and stderr while the child runs, call `resume()` on them, or set their `stdio` to 'ignore'.",
  );
}

/** Only then does a small unread response matter. */
export function isShortOfConnections({ queued, parked }: Pool): boolean {
  return queued > 0 || parked >= SEVERAL;
}

/** Says whether the rule is done with it. */
export function judgeResponse(
  response: NodeStream,
  request: Subject,
  hold: Hold,
  moment: Moment,
  { queued, parked }: Pool,
): boolean {
  const patience = moment === 'cut' ? RESPONSE_CUT_MS : queued > 0 ? BLOCKED_MS : HELD_MS;
  const isLeak = moment === 'cut' && parked >= SEVERAL;
  if (moment !== 'drained' && !isLeak && hold.idleMs < patience) return false;
  // A busy process keeps the stacks of only some requests.
  if (request.created === undefined && hasNamedRequest) return true;
  hasNamedRequest ||= request.created !== undefined;
  const others = parked >= SEVERAL ? `, as do ${parked - 1} more from this line` : '';
  const waiting = queued > 0 ? `, with ${counted(queued, 'request')} waiting for it` : others;
  return say(
    response,
    hold,
    request,
    `The response ${neglectOf(hold)}. ${holding(response, hold)}, and its connection stays in use${waiting}.`,
    'Read the response to its end, or call `resume()` or `destroy()`, on every path. Redirects and errors have bodies too.',
  );
}

export function unreadChildPipes(_context: RuleContext): Handlers<'child'> {
  return {};
}

export function unreadResponses(_context: RuleContext): Handlers<'http'> {
  return {};
}
