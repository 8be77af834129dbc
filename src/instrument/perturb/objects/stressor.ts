import { isBytes } from '../../../io/arguments.js';
import { Stack } from '../../../report/blame/stack.js';
import type { ObjectEvents } from '../../core/events/objects.js';
import { type Call, directionAtCursor } from '../../core/resources/object-call.js';
import { plainView } from '../../core/resources/written-data.js';
import { noteStressActs } from '../../core/stress-acted.js';
import { callSite } from '../call-site.js';
import { Cuts } from '../cuts.js';
import { watchForLateStores } from './late-stores.js';
import { StandIn } from './stand-in.js';
import { WriteCuts, type WritePlan } from './write-cuts.js';

const RECENT_STAND_INS = 4;
/** Nothing says how much a reader holds, so its first cut is early enough to fall inside almost any content. */
const FIRST_READ_SPAN = 4;

/** Stress for one object: a stand-in for each buffer, and short reads and writes in the `count` dialect. */
export class Stressor {
  readonly seed: number;
  readonly #cuts: Cuts;
  readonly #writeCuts: WriteCuts;
  readonly #standIns = new WeakMap<Call, StandIn>();
  readonly #plans = new WeakMap<Call, WritePlan>();
  readonly #recent: StandIn[] = [];
  #hasRead = false;

  constructor(seed: number) {
    this.seed = seed;
    this.#cuts = new Cuts(seed);
    this.#writeCuts = new WriteCuts(this.#cuts);
  }

  /** Decides what the method is passed. */
  begin(call: Call): void {
    const { target, bytes, args, method } = call;
    const { dialect } = target;
    // Further arguments may name a part of the buffer.
    const mayCut = args.length === 1 && !call.overlapped && dialect !== 'go';
    const writes = dialect !== 'go' && directionAtCursor(method.kind) === 'write';
    const plan = writes ? this.#writeCuts.plan(call, mayCut && method.kind === 'write') : undefined;
    if (plan !== undefined) this.#plans.set(call, plan);
    target.expectsRest = this.#writeCuts.pending;
    const known = plan?.known ?? 0;
    // Only a plain buffer can be passed on without its start. Any other write comes back short, at the rest's end.
    if (known > 0 && (known === plan?.data.length || method.kind !== 'write' || args.length > 1))
      call.passed = undefined;
    if (bytes === undefined || bytes.length === 0 || call.passed === undefined) return;
    // Before the first result the dialect is open. A short read is legal in both, but Go's names mean Go's results.
    if (method.kind === 'read' && mayCut && (dialect === 'count' || !/^[A-Z]/.test(method.name))) this.#cutRead(call);
    if (method.kind === 'writeAt') this.#writeCuts.knownOf(plainView(bytes));
    noteStressActs();
    const standIn = new StandIn(call, plainView(bytes).subarray(known, call.length));
    this.#standIns.set(call, standIn);
    call.passed = args.with(0, standIn.view);
  }

  /** Only a plain promise is made short. Another thenable may have methods, or be lazy, so none of ours can stand for it. */
  returned(event: ObjectEvents['method:return']): void {
    const plan = this.#plans.get(event.call);
    if (plan === undefined) return;
    if (!event.isPlainPromise) plan.site = undefined;
    event.mayChange = plan.known > 0 || plan.site !== undefined;
  }

  /** Decides what the caller gets. */
  changeResult(call: Call): void {
    const { target, result } = call;
    const plan = this.#plans.get(call);
    const count = target.dialect === 'count' && Number.isInteger(result) ? (result as number) : undefined;
    this.#standIns.get(call)?.handOver(call);
    this.#writeCuts.moved(call, count);
    if (plan !== undefined) {
      if (call.overlapped) plan.site = undefined;
      if (count !== undefined && count >= 0) call.result = this.#writeCuts.report(plan, count);
      else this.#writeCuts.undo(plan);
    }
    target.expectsRest = this.#writeCuts.pending;
  }

  /** For a method under no contract, such as `writeAll`: takes a rest off the start of its buffer. */
  omitRest(event: ObjectEvents['other:call']): void {
    const { target, args } = event;
    const bytes = args[0];
    if (!isBytes(bytes)) return;
    event.omitted = this.#writeCuts.knownOf(plainView(bytes));
    target.expectsRest = this.#writeCuts.pending;
  }

  /** Takes the call's stand-in back, and looks at those of the last few calls. */
  finish(call: Call): void {
    const standIn = this.#standIns.get(call);
    standIn?.finish(call);
    for (const earlier of this.#recent) {
      earlier.inspect();
      call.failWith(earlier.error);
      earlier.error = undefined;
    }
    if (standIn === undefined) return;
    watchForLateStores(standIn);
    if (this.#recent.push(standIn) > RECENT_STAND_INS) this.#recent.shift();
  }

  #cutRead(call: Call): void {
    const { length: size = 0 } = call;
    if (size < 2) return;
    const span = this.#hasRead ? size : Math.min(size, FIRST_READ_SPAN);
    this.#hasRead = true;
    call.length = this.#cuts.cut(callSite((call.stack = Stack.now())), span);
  }
}
