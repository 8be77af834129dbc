import { SeekCurrent, SeekEnd, SeekStart } from '../../../io/contracts.js';
import { counted } from '../../../report/counted.js';
import { blameImplementer } from './blame.js';
import { type Call, directionOf } from './call.js';

const MAX_EMPTY_CALLS = 100;

/** What the calls so far say about an object's position, its end and its progress. */
export class Cursor {
  /** The position is at least this. */
  #least = 0;
  #exact = false;
  /** The method that reported the end. */
  #endedBy: Call['method'] | undefined = undefined;
  #emptyReads = 0;
  #emptyWrites = 0;
  readonly #seesEveryMove: boolean;

  /** @param seesEveryMove False where the position can be assigned without our knowing. */
  constructor(seesEveryMove: boolean) {
    this.#seesEveryMove = seesEveryMove;
  }

  /** Something that no contract describes was done to the object. It may have been rewound or refilled. */
  forget(): void {
    this.#losePosition();
    this.#endedBy = undefined;
  }

  begin(call: Call): void {
    const endedBy = this.#endedBy;
    const { method } = call;
    call.afterEnd = endedBy !== undefined && (endedBy.name === method.name || (endedBy.standard && method.standard));
  }

  /** A write at the cursor took `count` bytes, at least one. In append mode it has moved further than that. */
  wrote(count: number): void {
    this.#least += count;
    this.#exact = false;
    this.#endedBy = undefined;
    this.#emptyWrites = 0;
  }

  finish(call: Call): void {
    const { kind, standard } = call.method;
    if (call.overlapped) this.#losePosition();
    if (kind === 'seek') this.#sought(call);
    else if (kind === 'writeAt') this.#endedBy = undefined;
    else if (kind === 'close' || kind === 'readAt') return;
    else this.#moved(call);
    if (call.overlapped || !standard) this.#losePosition();
  }

  #losePosition(): void {
    this.#least = 0;
    this.#exact = false;
  }

  #moved(call: Call): void {
    const { count = 0, size = 0, status, method } = call;
    const empty = call.count === 0 && status === 'ok' && size > 0;
    if (directionOf(method.kind) === 'write') {
      this.#endedBy = undefined;
      if (count > 0) this.wrote(count);
      if (call.size !== 0) this.#emptyWrites = this.#countEmpty(call, empty, this.#emptyWrites);
    } else if (call.size !== 0) {
      this.#least += count;
      this.#emptyReads = this.#countEmpty(call, empty, this.#emptyReads);
      this.#judgeEnd(call, count);
    }
    if (call.count === undefined || status === 'error' || method.kind === 'writeTo') this.#losePosition();
  }

  #countEmpty(call: Call, empty: boolean, before: number): number {
    if (!empty) return 0;
    if (before + 1 < MAX_EMPTY_CALLS) return before + 1;
    blameImplementer(call, 'no-progress', `moved nothing and reported nothing, ${MAX_EMPTY_CALLS} times in a row.`);
    return 0;
  }

  #judgeEnd(call: Call, count: number): void {
    if (count > 0 && call.afterEnd && this.#endedBy !== undefined) {
      const what = `gave ${counted(count, 'byte')} after ${this.#endedBy.name}() had reported the end`;
      blameImplementer(call, 'data-after-eof', `${what}, with no seek or write between.`);
      this.#endedBy = undefined;
    }
    if (call.status === 'end') this.#endedBy = call.method;
  }

  #sought(call: Call): void {
    const { count: position } = call;
    const problem = position === undefined ? undefined : this.#seekProblem(call, position);
    if (problem !== undefined) blameImplementer(call, 'bad-seek', `gave the position ${position}. ${problem}`);
    this.forget();
    if (position === undefined || problem !== undefined) return;
    this.#least = position;
    this.#exact = true;
  }

  #seekProblem({ args }: Call, position: number): string | undefined {
    const offset = Number(args[0]);
    const whence = args[1];
    const followed = whence === SeekCurrent && this.#seesEveryMove;
    const target = whence === SeekStart ? offset : followed && this.#exact ? this.#least + offset : undefined;
    if (target !== undefined && target < 0) return `The target, ${target}, is before the start, so an error was due.`;
    if (position < 0) return 'That is before the start, so an error was due.';
    if (!Number.isInteger(position)) return 'A whole number was due.';
    if (target !== undefined)
      return position === target || !Number.isInteger(target) ? undefined : `${target} was due.`;
    const least = followed ? this.#least + offset : whence === SeekCurrent || whence === SeekEnd ? offset : 0;
    return position < least ? `At least ${least} was due.` : undefined;
  }
}
