import type { Socket } from 'node:net';
import { nextTick } from '../../../report/builtins.js';
import { soon } from '../../core/microtasks.js';
import type { Method } from '../../core/reflect/method.js';

// An HTTP server's parser reads from the handle in native code, and Node then runs all ticks and microtasks after each
// part of a body. Under stress the parser is fed from JavaScript, where Node cannot. So what it finds after a part of a
// body is put off until those have run, which is still within the same turn of the event loop.

type Parser = Record<number | string, unknown>;

interface ServerSocket {
  server?: unknown;
  parser?: Parser | null;
  _events?: Record<string, unknown>;
}

interface Step {
  isBody: boolean;
  run: () => unknown;
}

const CALLBACKS = ['kOnHeaders', 'kOnHeadersComplete', 'kOnBody', 'kOnMessageComplete'];
/** Which argument of `kOnHeadersComplete` says that the parser is to stop. */
const UPGRADE = 7;
/** Each round empties the queue of ticks and then that of microtasks, and either may fill the other again. */
const ROUNDS = 16;

const { apply } = Reflect;
const paces = new WeakMap<Parser, Pace>();
/** Node 24 looks each callback up once for a connection. So only one whose first head came through ours has them all. */
const followed = new WeakSet<object>();

function afterQueues(task: () => void, rounds = ROUNDS): void {
  if (rounds === 0) task();
  else soon(() => nextTick(afterQueues, task, rounds - 1));
}

/** Stands between one parser and its callbacks, for good: Node reuses parsers. */
class Pace {
  /** Whether the bytes that are being parsed would have been read in native code. */
  active = false;
  readonly #parser: Parser;
  readonly #steps: Step[] = [];
  #waiting = false;

  constructor(parser: Parser) {
    this.#parser = parser;
    for (const name of CALLBACKS) {
      const key = Reflect.get(parser.constructor, name) as number;
      const callback = parser[key] as Method;
      if (typeof callback === 'function') parser[key] = (...args: unknown[]) => this.#called(name, callback, args);
    }
    const execute = parser.execute as Method;
    parser.execute = (...args: unknown[]) => {
      const result = apply(execute, parser, args);
      // What came before a parse error must be seen before it.
      if (typeof result !== 'number') this.#proceed(false);
      return result;
    };
  }

  #called(name: string, callback: Method, args: unknown[]): unknown {
    const parser = this.#parser;
    const socket = parser.socket as object;
    const isBody = name === 'kOnBody';
    const isHead = name === 'kOnHeadersComplete';
    if (isHead && this.active) followed.add(socket);
    // Node acts on an upgrade as soon as the parser returns.
    const upgrades = isHead ? args[UPGRADE] : (parser.incoming as Parser | null)?.upgrade;
    const paced = this.active && !upgrades && followed.has(socket);
    if (!paced) this.#proceed(false);
    if (!paced || !(this.#waiting || isBody)) return apply(callback, parser, args);
    this.#steps.push({ isBody, run: () => parser.socket === socket && apply(callback, parser, args) });
    if (!this.#waiting) this.#proceed(true);
    return 0;
  }

  #proceed(pausing: boolean): void {
    this.#waiting = false;
    for (let step; !this.#waiting && (step = this.#steps.shift());) {
      this.#waiting = pausing && step.isBody;
      try {
        step.run();
      } finally {
        if (this.#waiting) afterQueues(() => this.#proceed(true));
      }
    }
  }
}

/** Calls `deliver`, which hands `socket` its next bytes. */
export function paceRequests(socket: Socket, deliver: () => unknown): unknown {
  const { server, parser, _events: events } = socket as ServerSocket;
  if (!server || !parser) return deliver();
  const pace = paces.get(parser) ?? new Pace(parser);
  paces.set(parser, pace);
  // A listener of the program's on the socket makes Node, too, feed the parser from JavaScript.
  pace.active = typeof events?.data === 'function' && events.readable === undefined;
  try {
    return deliver();
  } finally {
    pace.active = false;
  }
}
