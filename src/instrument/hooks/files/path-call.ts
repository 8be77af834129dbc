import { Stack } from '../../../report/blame/stack.js';
import { ContractError } from '../../../report/contract-error.js';
import { THREAD } from '../../core/dispatcher.js';
import type { ResourceEvent } from '../../core/events/common.js';
import { callerOf } from '../../core/file-caller.js';
import { bytesOfContent, encodingOf } from '../../core/file-content.js';
import { fault } from '../../core/outbox.js';
import { absolutePath } from '../../core/paths.js';
import { Descriptor, descriptors, type Form } from '../../core/resources/file.js';
import { type Effect, PathAccess, type PathUse } from '../../core/resources/path-access.js';
import { nextCallId } from '../../core/running.js';
import { CostlyWork } from '../../core/sampler.js';
import { countCall } from '../../core/totals.js';
import { PATH } from './events.js';
import { fileOfHandle } from './file-handle.js';
import { takeUnopenedStream, type Unopened } from './file-streams.js';
import type { Uses } from './path-calls.js';
import { isRefusedCall } from './refused-calls.js';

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
const STACK_DEPTH = 12;
/** No finding is blamed on a read that is pending, so its stack only helps to explain one. */
const READ_STACKS = new CostlyWork(30);
const { isView } = ArrayBuffer;

/** The event of a `readFile`, `writeFile` or `appendFile`, at its call and at its settling. */
class WholeFileEvent implements ResourceEvent<PathAccess> {
  readonly target: PathAccess;
  readonly id: number;
  data: unknown;
  result: unknown = undefined;
  error: unknown = undefined;
  #byNode: boolean | undefined = undefined;

  constructor(target: PathAccess, id: number, data: unknown) {
    this.target = target;
    this.id = id;
    this.data = data;
  }

  get size(): number | undefined {
    return bytesOfContent(this.data, this.target.encoding)?.length;
  }

  /** Node reads modules with these functions. */
  get byNode(): boolean {
    return (this.#byNode ??= callerOf(this.target.stack ?? Stack.now()) !== 'program');
  }
}

/** One call by path, from the call to its result. `begin` and `finish` never throw. */
export class PathCall {
  readonly id = nextCallId();
  readonly called: PathFunction;
  /** Unresolved, and only for an asynchronous call. */
  stack: Stack | undefined = undefined;
  /** Set if this is the open of a file stream. */
  stream: Unopened | undefined = undefined;
  writesText = false;
  /** What lasts until the result. */
  readonly #pending: PathAccess[] = [];
  #wholeFile: WholeFileEvent | undefined = undefined;

  constructor(called: PathFunction) {
    this.called = called;
  }

  /** Whether `finish` has anything to do. */
  get needsResult(): boolean {
    return this.#pending.length > 0 || this.#wholeFile !== undefined;
  }

  /** Call it before Node's function. If it gives an error, raise that in place of the call, which is then over. */
  begin(args: readonly unknown[], uses: readonly PathUse[]): ContractError | undefined {
    try {
      const { name, form } = this.called;
      if (name === 'open' && form === 'callback') this.stream = takeUnopenedStream(args);
      this.writesText = this.called.carriesData && typeof args[1] === 'string' && !PATH.start.isWanted(THREAD);
      const streamed = this.stream?.access;
      if (streamed !== undefined) this.#pending.push(streamed);
      else if (this.#needsStack(uses)) this.stack = Stack.now(STACK_DEPTH);
      const accesses = streamed ? [streamed] : this.#accessesOf(uses, args);
      const isAccepted = !isRefusedCall(name, form, args);
      let error = accesses[0] && this.#announce(accesses[0], args);
      if (isAccepted) for (const target of accesses) error ??= PATH.access.emit({ target });
      if (error !== undefined) this.finish(undefined, error);
      else if (!isAccepted) this.#endAccesses(undefined);
      // Only now, so that a file that is copied onto itself does not race with itself.
      else if (streamed === undefined) for (const access of accesses) this.#start(access);
      return error;
    } catch (error) {
      fault(error);
      return undefined;
    }
  }

  /** Call it before the caller gets its result, which is `undefined` after a failure. If it gives an error, raise that instead. */
  finish(result: unknown, failure?: unknown): ContractError | undefined {
    this.#endAccesses(
      this.called.name === 'open' ? (descriptors.get(result as number) ?? fileOfHandle(result)) : undefined,
    );
    const event = this.#wholeFile;
    if (event === undefined) return undefined;
    this.#wholeFile = undefined;
    event.result = result;
    event.error = failure ?? undefined;
    if (!this.called.carriesData) event.data = result;
    return (this.called.carriesData ? PATH.writeSettle : PATH.readSettle).emit(event);
  }

  /** Emits the event that names the call, where it has one. */
  #announce(target: PathAccess, args: readonly unknown[]): ContractError | undefined {
    const { name, carriesData } = this.called;
    if (name === 'rename') return PATH.rename.emit({ target, id: this.id, to: absolutePath(args[1]) });
    if (!carriesData && name !== 'readFile') return undefined;
    const call = carriesData ? PATH.write : PATH.read;
    if (!call.isWanted(target) && !(carriesData ? PATH.writeSettle : PATH.readSettle).isWanted(target))
      return undefined;
    this.#wholeFile = new WholeFileEvent(target, this.id, carriesData ? args[1] : undefined);
    return call.emit(this.#wholeFile);
  }

  #start(target: PathAccess): void {
    const { effect } = target;
    if (effect === 'remove' || effect === 'move' || effect === 'replace') PATH.nameChange.emit({ target });
    if (!this.#lasts(effect)) return;
    this.#pending.push(target);
    PATH.accessStart.emit({ target });
    if (effect !== 'read' && (this.called.carriesData || this.called.name === 'copyFile')) countCall();
  }

  /** An open that has succeeded hands its access on to the descriptor. */
  #endAccesses(file: Descriptor | undefined): void {
    for (let target; (target = this.#pending.pop()) !== undefined;) {
      if (file !== undefined) {
        target.file = file;
        file.access = target;
        target.stack = file.subject.created;
        if (target.by !== 'stream') target.by = 'descriptor';
      }
      (file === undefined ? PATH.accessEnd : PATH.accessOpen).emit({ target });
    }
  }

  /** Whether a later call can race with this effect, or an exit can cut it off. */
  #lasts(effect: Effect): boolean {
    const { name, form } = this.called;
    if (name === 'open') return effect === 'overwrite';
    // `cp` is made of other calls, which are seen one by one.
    return form !== 'sync' && name !== 'cp' && name !== 'truncate' && effect !== 'remove' && effect !== 'replace';
  }

  #needsStack(uses: readonly PathUse[]): boolean {
    if (this.called.form === 'sync') return false;
    return uses.some(
      ({ effect }) => this.#lasts(effect) && (effect !== 'read' || READ_STACKS.allows(this.called.name)),
    );
  }

  #accessesOf(uses: readonly PathUse[], args: readonly unknown[]): PathAccess[] {
    return uses.map((use) => this.#accessOf(use, args)).filter((access) => access !== undefined);
  }

  #accessOf({ path, effect, source }: PathUse, args: readonly unknown[]): PathAccess | undefined {
    const { method, name, form, carriesData } = this.called;
    const absolute = absolutePath(path);
    if (absolute === undefined) return undefined;
    const access = new PathAccess(method, absolute, effect);
    access.staysOpen = name === 'open' && effect === 'overwrite';
    access.by = form === 'sync' ? 'sync' : access.staysOpen ? 'descriptor' : 'call';
    access.stack = this.stack;
    if (source !== undefined) access.source = absolutePath(source);
    if (carriesData && (typeof args[1] === 'string' || isView(args[1]))) access.data = args[1];
    if (carriesData || name === 'readFile') access.encoding = encodingOf(args[carriesData ? 2 : 1]);
    return access;
  }
}
