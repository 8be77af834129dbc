import { isBytes } from '../../../io/arguments.js';
import { Stack } from '../../../report/blame/stack.js';
import { type Call, directionAtCursor } from '../../core/resources/object-call.js';
import { watchForLateStores } from '../../rules/buffer-retained/late-stores.js';
import { StandIn } from '../../rules/buffer-retained/stand-in.js';
import { canFollowMore } from '../../rules/shared/short-calls.js';
import type { Dialect } from '../../core/options/options.js';
import { noteStressActs } from '../../core/stress-acted.js';
import { callSite } from '../../perturb/call-site.js';
import { Cuts } from '../../perturb/cuts.js';
import { chain, isPlainPromise } from './promise-watch.js';
import { WriteCuts, type WritePlan } from './write-cuts.js';
import { plainView } from './written-data.js';

const RECENT_STAND_INS = 4;
/** Nothing says how much a reader holds, so its first cut is early enough to fall inside almost any content. */
const FIRST_READ_SPAN = 4;

/** `result`, of a method under no contract, with `known` bytes added if it is a count. */
export function addToCount(result: unknown, known: number): unknown {
  const add = (value: unknown): unknown => (typeof value === 'number' ? value + known : value);
  return isPlainPromise(result) ? chain(result, add) : add(result);
}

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

  /** Whether the object's position may be ahead of where its caller takes it to be. */
  get isAhead(): boolean {
    return this.#writeCuts.pending;
  }

  /** Decides what the method is passed. */
  begin(call: Call, dialect: Dialect | undefined): void {
    const { bytes, args, method } = call;
    // Further arguments may name a part of the buffer.
    const mayCut = args.length === 1 && !call.overlapped && dialect !== 'go' && canFollowMore(0);
    const writes = dialect !== 'go' && directionAtCursor(method.kind) === 'write';
    const plan = writes ? this.#writeCuts.plan(call, mayCut && method.kind === 'write') : undefined;
    if (plan !== undefined) this.#plans.set(call, plan);
    const known = plan?.known ?? 0;
    // Only a plain buffer can be passed on without its start. Any other write comes back short, at the rest's end.
    if (known > 0 && (known === plan?.data.length || method.kind !== 'write' || args.length > 1))
      call.passed = undefined;
    if (bytes === undefined || bytes.length === 0 || call.passed === undefined) return;
    // Before the first result the dialect is open. A short read is legal in both, but Go's names mean Go's results.
    if (method.kind === 'read' && mayCut && (dialect === 'count' || !/^[A-Z]/.test(method.name))) this.#cutRead(call);
    if (method.kind === 'writeAt') this.#writeCuts.knownOf(plainView(bytes));
    noteStressActs();
    const standIn = new StandIn(call, plainView(bytes).subarray(known, call.size));
    this.#standIns.set(call, standIn);
    call.passed = args.with(0, standIn.view);
  }

  /** Whether the caller may get another count than the method gives. Only a `cuttable` result is made short. */
  mayChange(call: Call, cuttable: boolean): boolean {
    const plan = this.#plans.get(call);
    if (plan !== undefined && !cuttable) plan.site = undefined;
    return plan !== undefined && (plan.known > 0 || plan.site !== undefined);
  }

  /** The result for the caller, where the method gave `result`. */
  resultOf(call: Call, result: unknown, threw: boolean, dialect: Dialect | undefined): unknown {
    const plan = this.#plans.get(call);
    const count = !threw && dialect === 'count' && Number.isInteger(result) ? (result as number) : undefined;
    this.#writeCuts.moved(call, count);
    if (plan === undefined) return result;
    if (call.overlapped) plan.site = undefined;
    if (count !== undefined && count >= 0) return this.#writeCuts.report(plan, count);
    this.#writeCuts.undo(plan);
    return result;
  }

  /** For a method under no contract, such as `writeAll`: takes a rest off the start of its buffer, and gives its size. */
  leaveOutRest(args: unknown[]): number {
    const bytes = args[0];
    if (!isBytes(bytes)) return 0;
    const known = this.#writeCuts.knownOf(plainView(bytes));
    if (known > 0) args[0] = Object.setPrototypeOf(plainView(bytes).subarray(known), Reflect.getPrototypeOf(bytes));
    return known;
  }

  finish(call: Call): void {
    const standIn = this.#standIns.get(call);
    standIn?.finish(call);
    for (const earlier of this.#recent) {
      earlier.inspect();
      call.error ??= earlier.error;
      earlier.error = undefined;
    }
    if (standIn === undefined) return;
    watchForLateStores(standIn);
    if (this.#recent.push(standIn) > RECENT_STAND_INS) this.#recent.shift();
  }

  #cutRead(call: Call): void {
    const { size = 0 } = call;
    if (size < 2) return;
    const span = this.#hasRead ? size : Math.min(size, FIRST_READ_SPAN);
    this.#hasRead = true;
    call.size = this.#cuts.cut(callSite((call.stack = Stack.now())), span);
  }
}
