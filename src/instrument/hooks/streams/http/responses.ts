import { builtin, setTimeout } from '../../../../report/builtins.js';
import { channel } from '../../../core/dispatcher.js';
import type { Exchange } from '../../../core/events/responses.js';
import { guard } from '../../../core/guard.js';
import { judgeAfterTurn } from '../../../core/turn.js';
import type { AnyStream } from '../../emitters/emitter.js';
import { monitorOf } from '../monitor-slot.js';
import type { StreamMonitor } from '../monitor.js';

type ByOrigin = Record<string, unknown[] | undefined> | undefined;

const LINGER = channel('response', 'response:linger');

/** Only the latest connections of a pool are looked at. A few are enough to show a leak. */
const LATEST_CONNECTIONS = 50;

/** The agent's name for the server that a request's connection leads to, among those that `table` has entries for. */
function originIn(table: ByOrigin, { agent, socket }: AnyStream): string | undefined {
  const { sockets } = Object(agent) as { sockets: ByOrigin };
  return Object.keys(table ?? {}).find((name) => sockets?.[name]?.includes(socket));
}

/** All of its response has arrived, and nobody has begun to read that. */
function isParked(request: AnyStream | null | undefined): boolean {
  const response = request?.res as AnyStream | null | undefined;
  return request?.shouldKeepAlive === true && response?.complete === true && response.readableFlowing === null;
}

class ClientExchange implements Exchange {
  readonly request: StreamMonitor;
  readonly #response: AnyStream;

  constructor(request: StreamMonitor, response: AnyStream) {
    this.request = request;
    this.#response = response;
  }

  get isConnected(): boolean {
    return (this.request.stream.socket as AnyStream | null)?.destroyed === false;
  }

  get isComplete(): boolean {
    return this.#response.complete === true;
  }

  /** When the connection is closed under a response, Node destroys it with this error. */
  get wasCutOff(): boolean {
    return (this.#response.errored as AnyStream | null)?.code === 'ECONNRESET';
  }

  get queuedRequests(): number {
    const { stream } = this.request;
    const { requests } = Object(stream.agent) as { requests: ByOrigin };
    return requests?.[originIn(requests, stream) ?? '']?.length ?? 0;
  }

  get parkedRequests(): StreamMonitor[] {
    const { stream } = this.request;
    if (!isParked(stream)) return [];
    const { sockets } = Object(stream.agent) as { sockets: ByOrigin };
    return (sockets?.[originIn(sockets, stream) ?? ''] ?? []).slice(-LATEST_CONNECTIONS).flatMap((socket) => {
      const other = (socket as AnyStream)._httpMessage as AnyStream | null | undefined;
      return (isParked(other) && monitorOf(other)) || [];
    });
  }
}

/** Nearly all responses are over within a few turns. Those that flow get this long, unless there are more than these. */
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
    if (request !== undefined) LINGER.emit({ target: response, exchange: new ClientExchange(request, message) });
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
