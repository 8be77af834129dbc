import { Stack } from '../../../report/blame/stack.js';
import { now } from '../../../report/builtins.js';
import { ownValue } from '../../core/reflect/fields.js';
import type { HeldConnection } from '../../core/resources/web-status.js';
import { CostlyWork, stackToBlame } from '../../core/sampler.js';
import { atEndOfTurn } from '../../core/turn.js';
import { expectFetchReadable } from '../node/fetch-readable.js';
import {
  COLLECTED_REASON,
  FETCH_STACK_DEPTH,
  fetchCallIn,
  isFromFetch,
  onRequests,
  type UndiciMessage,
} from '../node/undici.js';

/** Such a stack costs a tenth of a whole request on loopback. */
const REQUEST_STACKS = new CostlyWork(80);
/** A body is mostly locked and read by Node itself, where a stack is of no use, so these are granted as rarely. */
const BODY_STACKS = new CostlyWork(80);

/** Requests that differ only in their query, or in parts of the path that look like ids, mostly come from one line. */
function siteOf({ method, origin, path = '' }: UndiciMessage['request']): string {
  const route = (path.split('?', 1)[0] as string).split('/').map((part) => (/\d/.test(part) ? '*' : part));
  return `${method} ${String(origin)}${route.join('/')}`;
}

/** The transfer behind the body of a `fetch`. Until it is complete, it holds a connection. */
export class Download {
  readonly site: string;
  readonly #requestedAt: Stack | undefined;
  isFetch = false;
  #lastUse = 0;
  /** Set once somebody other than the program has closed the connection, with who held the body's lock then. */
  #dropped: { at: number; holder: object | undefined } | undefined = undefined;
  /** It has all arrived, or the program has ended it. */
  isOver = false;
  body: { readonly holder: object | undefined; readonly waits: boolean; markChanged(): void } | undefined = undefined;

  constructor(site: string) {
    this.site = site;
    this.#requestedAt = REQUEST_STACKS.allows(site) ? Stack.now(FETCH_STACK_DEPTH) : undefined;
  }

  /** The stack of a call on the body. */
  stack(): Stack | undefined {
    return BODY_STACKS.allows(this.site) ? stackToBlame() : undefined;
  }

  /** The body has come, or is being read. */
  used(): void {
    this.#lastUse = now();
    if (this.#dropped !== undefined) this.end();
  }

  cancelled(reason: unknown): void {
    if (reason === COLLECTED_REASON) this.drop();
    else this.end();
  }

  end(): void {
    this.isOver = true;
    this.body?.markChanged();
    this.body = undefined;
  }

  drop(): void {
    if (this.body === undefined || this.body.waits) return this.end();
    this.#dropped ??= { at: now(), holder: this.body.holder };
    this.body.markChanged();
  }

  /** A failure with no code of undici's or the system's is the reason that the program gave to `abort()`. */
  failed(error: unknown): void {
    const code = ownValue(error, 'code');
    if (this.#dropped !== undefined) return;
    if (typeof code === 'string' && !code.includes('ABORT')) this.drop();
    else this.end();
  }

  /** Call it while no read waits. */
  status(): HeldConnection | undefined {
    const dropped = this.#dropped;
    if (this.isOver || (dropped !== undefined && dropped.holder !== this.body?.holder)) return undefined;
    const call = this.#requestedAt && fetchCallIn(this.#requestedAt);
    const lacksStack = this.#requestedAt === undefined && this.isFetch;
    if (call === undefined && !lacksStack) return undefined;
    return { lacksStack, caller: call?.caller, idleSince: this.#lastUse, droppedAt: dropped?.at };
  }
}

const downloads = new WeakMap<object, Download>();
/** The download whose headers came last in this turn. */
let answered: Download | undefined;

/** The download whose body is the byte stream that is being made now, if it is one. */
export function takeDownload(): Download | undefined {
  const last = answered;
  answered = undefined;
  return last;
}

function forgetAnswer(): void {
  answered = undefined;
  expectFetchReadable(false);
}

function onHeaders(message: UndiciMessage): void {
  const { request, response } = message;
  const download = downloads.get(request);
  const status = response?.statusCode ?? 0;
  // The body of a redirect may never reach the program.
  if (download === undefined || status < 200 || (status >= 300 && status < 400)) return;
  // The program gets `null` for this body, whatever length the headers name.
  if (status === 204 || status === 205 || request.method === 'HEAD') download.end();
  download.used();
  answered = download;
  download.isFetch = isFromFetch(message);
  expectFetchReadable(download.isFetch);
  atEndOfTurn(forgetAnswer);
}

export function observeDownloads(): void {
  onRequests({
    create: ({ request }) => downloads.set(request, new Download(siteOf(request))),
    headers: onHeaders,
    trailers: ({ request }) => downloads.get(request)?.end(),
    error: ({ request, error }) => downloads.get(request)?.failed(error),
  });
}
