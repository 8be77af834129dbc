import { lineOf } from '../../../../report/blame/callers.js';
import { builtin, setTimeout } from '../../../../report/builtins.js';
import { HeldSource, type Hold, type Moment } from '../../../model/held-source.js';
import { judgeAfterTurn } from '../../../core/turn.js';
import { guard } from '../../../core/guard.js';
import { isShortOfConnections, judgeResponse, type Pool } from '../../../rules/never-read/held-sources.js';
import type { AnyStream } from '../../emitters/emitter.js';
import type { StreamMonitor } from '../monitor.js';
import { monitorOf } from '../monitor-slot.js';

type ByOrigin = Record<string, unknown[] | undefined> | undefined;

const MAX_COUNTED = 50;

/** The agent's name for the server that a request's connection leads to, among those that `table` has entries for. */
function originIn(table: ByOrigin, { agent, socket }: AnyStream): string | undefined {
  const { sockets } = Object(agent) as { sockets: ByOrigin };
  return Object.keys(table ?? {}).find((name) => sockets?.[name]?.includes(socket));
}

/** How many requests wait for a connection to the same server. */
function queuedBehind(request: AnyStream): number {
  const { requests } = Object(request.agent) as { requests: ByOrigin };
  return requests?.[originIn(requests, request) ?? '']?.length ?? 0;
}

/** All of its response has arrived, and nobody has begun to read that. */
function isParked(request: AnyStream | null | undefined): boolean {
  const response = request?.res as AnyStream | null | undefined;
  return request?.shouldKeepAlive === true && response?.complete === true && response.readableFlowing === null;
}

/** How many connections of the pool are kept by such responses to requests from the same line. */
function parkedBeside({ stream, subject: { created } }: StreamMonitor): number {
  if (created === undefined || !isParked(stream)) return 0;
  const { sockets } = Object(stream.agent) as { sockets: ByOrigin };
  const line = lineOf(created);
  return (sockets?.[originIn(sockets, stream) ?? ''] ?? []).slice(-MAX_COUNTED).filter((socket) => {
    const other = (socket as AnyStream)._httpMessage as AnyStream | null | undefined;
    const at = monitorOf(other)?.subject.created;
    return isParked(other) && at !== undefined && lineOf(at) === line;
  }).length;
}

/** A client's response keeps its connection until it has been read to its end. */
class HeldResponse extends HeldSource {
  declare readonly stream: StreamMonitor;
  readonly #request: StreamMonitor;
  /** As it was while the connection was open. */
  readonly #pool: Pool;

  constructor(response: StreamMonitor, request: StreamMonitor) {
    super(response);
    this.#request = request;
    this.#pool = { queued: queuedBehind(request.stream), parked: parkedBeside(request) };
  }

  beforeLastEvent(name: 'end' | 'close'): void {
    if (name === 'close') this.look('cut');
  }

  /** When the connection is closed under a response, Node destroys it with this error. */
  get #wasCutOff(): boolean {
    return (this.stream.stream.errored as AnyStream | null)?.code === 'ECONNRESET';
  }

  get #isConnected(): boolean {
    return (this.#request.stream.socket as AnyStream | null)?.destroyed === false;
  }

  protected get isOver(): boolean {
    const { sawEnd, sawClose, view } = this.stream;
    return sawEnd || sawClose || this.#request.destroyCalled || (view.destroyed && !this.#wasCutOff);
  }

  protected holdsUp({ full }: Hold): boolean {
    if (this.#isConnected) this.#pool.queued = queuedBehind(this.#request.stream);
    return isShortOfConnections(this.#pool) || (full && this.stream.stream.complete !== true);
  }

  protected judge(hold: Hold, moment: Moment): boolean {
    this.#request.update();
    const when = moment === 'running' && !this.#isConnected ? 'cut' : moment;
    return judgeResponse(this.stream, this.#request.subject, hold, when, this.#pool);
  }
}

/** Nearly all responses are over within a few turns, and need no watching. */
const MAX_RECENT = 64;
const RECENT_MS = 100;

let recent: AnyStream[] = [];
let turnIsBooked = false;
let timerIsSet = false;

function watchUnfinished(all: boolean): void {
  recent = recent.filter((message) => {
    const response = monitorOf(message);
    if (response === undefined || response.sawEnd || response.sawClose) return false;
    if (!all && response.view.flowing) return true;
    const request = monitorOf(message.req);
    if (request !== undefined) new HeldResponse(response, request);
    return false;
  });
}

const onTimer = guard(() => {
  timerIsSet = false;
  watchUnfinished(true);
});

function afterTurn(): void {
  turnIsBooked = false;
  watchUnfinished(recent.length > MAX_RECENT);
  if (timerIsSet || recent.length === 0) return;
  timerIsSet = true;
  setTimeout(onTimer, RECENT_MS).unref();
}

export function watchResponses(): void {
  const note = (message: unknown): void => {
    recent.push((message as { response: AnyStream }).response);
    if (!turnIsBooked) judgeAfterTurn(afterTurn);
    turnIsBooked = true;
  };
  // Despite its name, it tells of the head of a response.
  builtin('node:diagnostics_channel').subscribe('http.client.response.finish', guard(note));
}
