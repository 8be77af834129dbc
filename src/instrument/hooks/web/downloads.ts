import { originOf } from '../../../report/blame/origin.js';
import { StackBudget } from '../../../report/blame/stack-budget.js';
import { Stack } from '../../../report/blame/stack.js';
import { builtin, now } from '../../../report/builtins.js';
import { guard } from '../../core/guard.js';
import { ownValue } from '../../core/reflect/fields.js';
import type { HeldConnection } from '../../core/resources/web-status.js';
import { atEndOfTurn } from '../../core/turn.js';
import { expectFetchReadable } from '../node/fetch-readable.js';

// undici, which is also Node's `fetch`, tells of each request on diagnostics channels. It makes the stream of a body
// just after it has told of the headers.

/** The caller of `fetch` is below some twenty frames of undici's. */
const STACK_DEPTH = 36;
/** Such a stack costs a tenth of a whole request on loopback. */
const REQUEST_STACKS = new StackBudget(500, 20);
const FETCH_FRAME = 'httpNetworkFetch';
/** undici cancels the body of a response that is collected, and gives this reason. */
const COLLECTED = 'Response object has been garbage collected';

interface Message {
  request: { method?: string; headers?: string | unknown[] };
  response?: { statusCode: number };
  error?: unknown;
}

/** The transfer behind the body of a `fetch`. Until it is complete, it holds a connection. */
export class Download {
  readonly #requestedAt = REQUEST_STACKS.spend() ? Stack.now(STACK_DEPTH) : undefined;
  #lastUse = 0;
  /** Set once somebody other than the program has closed the connection, with who held the body's lock then. */
  #dropped: { at: number; holder: object | undefined } | undefined = undefined;
  /** It has all arrived, or the program has ended it. */
  isOver = false;
  body: { readonly holder: object | undefined; readonly waits: boolean; markChanged(): void } | undefined = undefined;

  /** The body has come, or is being read. */
  used(): void {
    this.#lastUse = now();
    if (this.#dropped !== undefined) this.end();
  }

  cancelled(reason: unknown): void {
    if (reason === COLLECTED) this.drop();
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
    const frames = this.#requestedAt?.frames ?? [];
    const library = frames.find((frame) => frame.function === FETCH_FRAME)?.file;
    if (library === undefined) return undefined;
    const { package: name } = originOf(library);
    const caller = frames.find(({ file }) => {
      const origin = originOf(file);
      return origin.kind === 'user' && file !== library && (name === undefined || origin.package !== name);
    });
    return { caller, idleSince: this.#lastUse, droppedAt: dropped?.at };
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

function onHeaders(download: Download, { request, response }: Message): void {
  const status = response?.statusCode ?? 0;
  // The body of a redirect may never reach the program.
  if (status < 200 || (status >= 300 && status < 400)) return;
  // The program gets `null` for this body, whatever length the headers name.
  if (status === 204 || status === 205 || request.method === 'HEAD') download.end();
  download.used();
  answered = download;
  // Only `fetch` sends this header, and makes that stream before any other code runs.
  expectFetchReadable(request.headers?.includes('sec-fetch-mode') === true);
  atEndOfTurn(forgetAnswer);
}

export function observeDownloads(): void {
  const { subscribe } = builtin('node:diagnostics_channel');
  const on = (event: string, handle: (message: Message, download: Download | undefined) => unknown): void => {
    const listener = (message: unknown): unknown =>
      handle(message as Message, downloads.get((message as Message).request));
    subscribe(`undici:request:${event}`, guard(listener));
  };
  on('create', ({ request }) => downloads.set(request, new Download()));
  on('headers', (message, download) => download && onHeaders(download, message));
  on('trailers', (_message, download) => download?.end());
  on('error', ({ error }, download) => download?.failed(error));
}
