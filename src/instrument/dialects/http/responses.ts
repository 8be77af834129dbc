import { builtin } from '../../../report/builtins.js';
import { HeldSource, type Hold, type Moment } from '../../model/held-source.js';
import { guard } from '../../output/guard.js';
import { judgeResponse } from '../../rules/never-read/held-sources.js';
import { judgeAfterTurn } from '../../rules/suspects.js';
import type { AnyStream } from '../streams/emitter.js';
import type { StreamMonitor } from '../streams/monitor.js';
import { monitorOf } from '../streams/monitor-slot.js';

type ByOrigin = Record<string, unknown[] | undefined> | undefined;

/** A client's response keeps its connection until it has been read to its end. */
class HeldResponse extends HeldSource {
  declare readonly stream: StreamMonitor;
  readonly #request: StreamMonitor;
  /** The last look that found other requests waiting. They are gone by the time that the agent is destroyed. */
  #queue: { hold: Hold; length: number } | undefined = undefined;

  constructor(response: StreamMonitor, request: StreamMonitor) {
    super(response);
    this.#request = request;
    response.beforeLastEvent = (name) => {
      if (name === 'close') this.look('cut');
    };
  }

  /** When the connection is closed under a response, Node destroys it with this error. */
  get #wasCutOff(): boolean {
    return (this.stream.stream.errored as AnyStream | null)?.code === 'ECONNRESET';
  }

  protected get isOver(): boolean {
    const { sawEnd, sawClose, view } = this.stream;
    return sawEnd || sawClose || this.#request.destroyCalled || (view.destroyed && !this.#wasCutOff);
  }

  get #queued(): number {
    const { agent, socket } = this.#request.stream;
    const { requests, sockets } = Object(agent) as { requests: ByOrigin; sockets: ByOrigin };
    const origin = Object.keys(requests ?? {}).find((name) => sockets?.[name]?.includes(socket));
    return origin === undefined ? 0 : (requests?.[origin]?.length ?? 0);
  }

  protected holdsUp(hold: Hold): boolean {
    const length = this.#queued;
    const isClosed = (this.#request.stream.socket as AnyStream | null)?.destroyed === true;
    if (length > 0) this.#queue = { hold, length };
    else if (!isClosed) this.#queue = undefined;
    return this.#queue !== undefined || (hold.full && this.stream.stream.complete !== true);
  }

  protected judge(hold: Hold, moment: Moment): boolean {
    const isClosed = (this.#request.stream.socket as AnyStream | null)?.destroyed === true;
    this.#request.update();
    const { subject } = this.#request;
    if (!isClosed) return judgeResponse(this.stream, subject, hold, moment, this.#queue?.length ?? 0);
    judgeResponse(this.stream, subject, this.#queue?.hold ?? hold, 'cut', this.#queue?.length ?? 0);
    return true;
  }
}

/** The responses of this turn. Nearly all are over when it ends. */
let arrived: AnyStream[] = [];

function watchUnfinished(): void {
  const responses = arrived;
  arrived = [];
  for (const message of responses) {
    const response = monitorOf(message);
    if (response === undefined || response.sawEnd || response.sawClose) continue;
    const request = monitorOf(message.req);
    if (request !== undefined) new HeldResponse(response, request);
  }
}

export function watchResponses(): void {
  const note = (message: unknown): void => {
    if (arrived.push((message as { response: AnyStream }).response) === 1) judgeAfterTurn(watchUnfinished);
  };
  // Despite its name, it tells of the head of a response.
  builtin('node:diagnostics_channel').subscribe('http.client.response.finish', guard(note));
}
