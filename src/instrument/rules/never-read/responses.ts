import { lineOf } from '../../../report/blame/callers.js';
import { counted } from '../../../report/counted.js';
import { type Handlers, Interest } from '../../core/dispatcher.js';
import type { Exchange } from '../../core/events/responses.js';
import { NodeStream } from '../../core/resources/node-stream.js';
import { RuleContext } from '../../core/rule-context.js';
import { HeldSource, type Hold, type Moment } from '../../model/held-source.js';
import { BLOCKED_MS, holding, neglectOf, reportHold } from './held-sources.js';

/** How long a connection may be kept that nobody else needs yet. */
const HELD_MS = 5000;
/** Less than this before the connection closes is a program that has read enough. */
const CUT_MS = 100;
/** A check of a status or two may well leave as many small responses unread. */
const SEVERAL = 5;

const IS_HELD = new Interest('off');

/** How many connections of the pool are kept by small unread responses to requests from the same line. */
function parkedFromLine({
  request: {
    subject: { created },
  },
  parkedRequests,
}: Exchange): number {
  if (created === undefined) return 0;
  const line = lineOf(created);
  return parkedRequests.filter(({ subject }) => subject.created !== undefined && lineOf(subject.created) === line)
    .length;
}

/** A client's response keeps its connection until it has been read to its end. */
class HeldResponse extends HeldSource {
  readonly #context: RuleContext;
  readonly #exchange: Exchange;
  /** Both are as they were while the connection was open. */
  readonly #parked: number;
  #queued: number;

  constructor(context: RuleContext, response: NodeStream, exchange: Exchange) {
    super(response);
    this.#context = context;
    this.#exchange = exchange;
    this.#parked = parkedFromLine(exchange);
    this.#queued = exchange.queuedRequests;
  }

  protected get isOver(): boolean {
    const { sawEnd, sawClose, view } = this.stream;
    return sawEnd || sawClose || this.#exchange.request.destroyCalled || (view.destroyed && !this.#exchange.wasCutOff);
  }

  /** A small response matters only if connections are short. */
  protected holdsUp({ full }: Hold): boolean {
    if (this.#exchange.isConnected) this.#queued = this.#exchange.queuedRequests;
    return this.#queued > 0 || this.#parked >= SEVERAL || (full && !this.#exchange.isComplete);
  }

  protected judge(hold: Hold, moment: Moment): boolean {
    const { request, isConnected } = this.#exchange;
    const [response, queued, parked] = [this.stream, this.#queued, this.#parked];
    const isCut = moment === 'cut' || (moment === 'running' && !isConnected);
    const patience = isCut ? CUT_MS : queued > 0 ? BLOCKED_MS : HELD_MS;
    if (moment !== 'drained' && !(isCut && parked >= SEVERAL) && hold.idleMs < patience) return false;
    if (request.subject.created === undefined) {
      this.#context.skipped(
        'a response was left unread, but the process was too busy to note where its request was made.',
      );
      return true;
    }
    request.update();
    const others = parked >= SEVERAL ? `, as do ${parked - 1} more from this line` : '';
    const waiting = queued > 0 ? `, with ${counted(queued, 'request')} waiting for it` : others;
    return reportHold(
      this.#context,
      response,
      hold,
      request.subject,
      `The response ${neglectOf(hold)}. ${holding(response, hold)}, and its connection stays in use${waiting}.`,
      'Read the response to its end, or call `resume()` or `destroy()`, on every path. Redirects and errors have bodies too.',
    );
  }
}

export function unreadResponses(context: RuleContext): Handlers<'response'> {
  const held = new WeakMap<NodeStream, HeldResponse>();
  context.on('stream', { 'close:settle': IS_HELD.gate(({ target }) => held.get(target)?.look('cut')) });
  return {
    'response:linger'({ target, exchange }) {
      held.set(target, new HeldResponse(context, target, exchange));
      IS_HELD.turnOn(target);
    },
  };
}
