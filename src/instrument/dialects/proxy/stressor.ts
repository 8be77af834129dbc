import { Stack } from '../../../report/blame/stack.js';
import type { Dialect } from '../../setup/config/options.js';
import { noteStressActs } from '../../stress/acted.js';
import { callSite } from '../../stress/call-site.js';
import { Cuts } from '../../stress/cuts.js';
import type { Call } from './call.js';
import { watchRetired } from './retired-stand-ins.js';
import { StandIn } from './stand-in.js';

const RECENT_STAND_INS = 4;
/** Nothing says how much a reader holds, so its first cut is early enough to fall inside almost any content. */
const FIRST_READ_SPAN = 4;
const MAKES_A_TUPLE = /\[[^\]]*,/;

/** Before the first result, a guess. A `go` write that is cut by mistake gets its rest from the monitor. */
function mayBeCount({ method }: Call, dialect: Dialect | undefined): boolean {
  if (dialect !== undefined) return dialect === 'count';
  return !/^[A-Z]/.test(method.name) && !MAKES_A_TUPLE.test(Function.prototype.toString.call(method.fn));
}

/** Stress for one object: a stand-in for each buffer, and short reads and writes in the `count` dialect. */
export class Stressor {
  readonly seed: number;
  readonly #cuts: Cuts;
  readonly #recent: StandIn[] = [];
  #hasRead = false;

  constructor(seed: number) {
    this.seed = seed;
    this.#cuts = new Cuts(seed);
  }

  /** Gives `call` its stand-in. Further arguments may name a part of the buffer, so such a call is never cut. */
  lend(call: Call, dialect: Dialect | undefined): void {
    const { bytes, args, method } = call;
    if (bytes === undefined || bytes.length === 0) return;
    const atCursor = method.kind === 'read' || method.kind === 'write';
    const content = bytes.subarray(call.surplus);
    const cuttable = atCursor && args.length === 1 && !call.overlapped && mayBeCount(call, dialect);
    call.size = cuttable ? this.#cut(call, content) : content.length;
    noteStressActs();
    call.standIn = new StandIn(call, content.subarray(0, call.size));
  }

  takeBack(call: Call): void {
    for (const earlier of this.#recent) {
      earlier.inspect();
      call.verdict ??= earlier.verdict;
      earlier.verdict = undefined;
    }
    const { standIn } = call;
    if (standIn === undefined) return;
    standIn.takeBack(call);
    watchRetired(standIn);
    if (this.#recent.push(standIn) > RECENT_STAND_INS) this.#recent.shift();
  }

  #cut({ method }: Call, content: Uint8Array): number {
    const { length } = content;
    if (length < 2) return length;
    const site = callSite(Stack.now());
    if (method.kind === 'write') return this.#cuts.cut(site, length, content);
    const span = this.#hasRead ? length : Math.min(length, FIRST_READ_SPAN);
    this.#hasRead = true;
    return this.#cuts.cut(site, span);
  }
}
