import { Stack } from '../../../report/blame/stack.js';
import { StackBudget } from '../../../report/blame/stack-budget.js';
import type { ContractError } from '../../../report/contract-error.js';
import { PathAccess } from '../../core/resources/path-access.js';
import { anyPathPending, anyWriterAtWork, endAccess, forgetName, startAccess } from '../../model/pending-paths.js';
import { fault } from '../../core/outbox.js';
import { countCall } from '../../core/totals.js';
import { checkOverlaps } from '../../rules/path-race/overlaps.js';
import { settings } from '../../core/options/settings.js';
import { absolutePath } from './absolute-path.js';
import { descriptors } from './descriptors.js';
import { fileOfHandle } from './file-handle.js';
import { FileRests } from './file-rests.js';
import { accessOpened, OPENING } from './open-accesses.js';
import type { PathUse, Uses } from './path-calls.js';
import { watchPendingWrites } from './pending-at-exit.js';
import { isRefusedCall } from './refused-calls.js';
import type { Form } from './transfer.js';
import { takeUnopenedStream, type Unopened } from './unopened-streams.js';
import { encodingOf } from './whole-file.js';

/** One of the functions in `PATH_CALLS`, in one of its forms. */
export interface PathFunction {
  readonly method: string;
  /** As it is in `PATH_CALLS`. */
  readonly name: string;
  readonly form: Form;
  readonly uses: Uses;
  readonly carriesData: boolean;
}

/** Enough to get past our hooks and a library or two. Each frame costs. */
const STACK_DEPTH = 14;
/** Of two calls that race, the later one is blamed, and can still take its stack. The earlier one's helps to explain. */
const READ_STACKS = new StackBudget(500, 10);
const WRITE_STACKS = new StackBudget(1000, 5);
const { isView } = ArrayBuffer;

/** One call by path, from the call to its result. `begin` and `finish` never throw. */
export class PathCall {
  readonly called: PathFunction;
  /** Unresolved, and only for a call that stays pending. */
  stack: Stack | undefined = undefined;
  /** Set if this is the open of a file stream. */
  stream: Unopened | undefined = undefined;
  writesText = false;
  /** What lasts until the result. */
  readonly pending: PathAccess[] = [];

  constructor(called: PathFunction) {
    this.called = called;
  }

  /** Call it before Node's function. If it gives an error, raise that in place of the call. */
  begin(args: readonly unknown[]): ContractError | undefined {
    try {
      const { name, form } = this.called;
      if (name === 'open' && form === 'callback') this.stream = takeUnopenedStream(args);
      this.writesText = this.called.carriesData && typeof args[1] === 'string' && !settings.stress && !FileRests.any;
      const streamed = this.stream?.access;
      if (streamed !== undefined) this.pending.push(streamed);
      if (isRefusedCall(name, form, args)) {
        this.finish(undefined);
        return undefined;
      }
      const error = streamed === undefined ? this.#beginUses(args) : checkOverlaps(streamed);
      if (error !== undefined) this.finish(undefined);
      return error;
    } catch (error) {
      fault(error);
      return undefined;
    }
  }

  /** Call it before the caller gets its result, which is `undefined` after a failure. */
  finish(result: unknown): void {
    try {
      const opens = this.called.name === 'open';
      const file = opens ? (descriptors.get(result as number) ?? fileOfHandle(result)) : undefined;
      for (let access; (access = this.pending.pop()) !== undefined;) {
        if (file === undefined) endAccess(access);
        else accessOpened(access, file);
      }
    } catch (error) {
      fault(error);
    }
  }

  #beginUses(args: readonly unknown[]): ContractError | undefined {
    let error: ContractError | undefined;
    for (const use of this.called.uses(args)) {
      const { effect } = use;
      const lasts = this.#lasts(use);
      const mayRace = effect === 'read' ? anyWriterAtWork() : anyPathPending();
      const access = lasts || mayRace ? this.#accessOf(use, args) : undefined;
      if (access === undefined) continue;
      if (mayRace && effect !== 'remove' && effect !== 'create') error ??= checkOverlaps(access);
      if (mayRace && (effect === 'remove' || effect === 'move' || effect === 'replace')) forgetName(access);
      if (lasts) this.pending.push(access);
    }
    // Only now, so that a file that is copied onto itself does not race with itself.
    for (const access of this.pending) startAccess(access);
    if (this.pending.length > 0 && (this.called.carriesData || this.called.name === 'copyFile')) {
      countCall();
      watchPendingWrites();
    }
    return error;
  }

  /** Whether a later call can race with this use, or an exit can cut it off. */
  #lasts({ effect }: PathUse): boolean {
    const { name, form } = this.called;
    if (name === 'open') return effect === 'overwrite';
    // `cp` is made of other calls, which are seen one by one.
    return form !== 'sync' && name !== 'cp' && name !== 'truncate' && effect !== 'remove' && effect !== 'replace';
  }

  #accessOf({ path, effect, source }: PathUse, args: readonly unknown[]): PathAccess | undefined {
    const { method, name, form, carriesData } = this.called;
    const absolute = absolutePath(path);
    if (absolute === undefined) return undefined;
    const access = new PathAccess(method, absolute, effect);
    if (form === 'sync') access.kind = 'sync';
    else if ((effect === 'read' ? READ_STACKS : WRITE_STACKS).spend()) this.stack ??= Stack.now(STACK_DEPTH);
    access.stack = this.stack;
    if (source !== undefined) access.source = absolutePath(source);
    if (name === 'open' && effect === 'overwrite') {
      if (form !== 'sync') access.kind = 'descriptor';
      access.progress = OPENING;
    } else if (carriesData && (typeof args[1] === 'string' || isView(args[1]))) {
      const encoding = encodingOf(args[2]);
      access.data = args[1];
      if (encoding && encoding !== 'buffer') access.encoding = encoding as BufferEncoding;
    }
    return access;
  }
}
