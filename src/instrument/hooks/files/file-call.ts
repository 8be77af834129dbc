import { Stack } from '../../../report/blame/stack.js';
import { constants } from '../../../report/builtins.js';
import { ContractError } from '../../../report/contract-error.js';
import { counted } from '../../../report/counted.js';
import { callerOf, isStreamCallback } from '../../core/file-caller.js';
import { bytesOfContent, encodingOf, isIterable } from '../../core/file-content.js';
import { fault } from '../../core/outbox.js';
import { type CallChange, type Caller, Descriptor, type DescriptorCall, type Form } from '../../core/resources/file.js';
import { nextCallId } from '../../core/running.js';
import { refuseUse } from './descriptors.js';
import { FILE } from './events.js';
import { isRefused } from './refused-calls.js';
import { dataOf, DEFAULT_READ_BYTES, type Transfer } from './transfer.js';

const NO_PARTS: readonly Uint8Array[] = [];
const { alloc } = Buffer;

/** The files that something other than a stream has used. The stacks of their calls are read only when that is needed. */
const hasOtherCaller = new WeakSet<Descriptor>();

/** One of Node's functions that read or write on a descriptor. */
export interface TransferFunction {
  readonly method: string;
  readonly form: Form;
  readonly writing: boolean;
}

function rangeOf(parts: readonly Uint8Array[], [start, end]: readonly [number, number]): Uint8Array[] {
  let offset = 0;
  const kept = parts.map((part) => {
    const at = (offset += part.length) - part.length;
    return part.subarray(Math.max(0, start - at), Math.max(0, end - at));
  });
  return kept.some(({ length }) => length > 0) ? kept.filter(({ length }) => length > 0) : kept.slice(0, 1);
}

/** One read or write on a descriptor, from the call to its result. `begin` and `finish` never throw. */
export class FileCall implements DescriptorCall {
  readonly id = nextCallId();
  readonly target: Descriptor;
  readonly method: string;
  readonly form: Form;
  readonly writing: boolean;
  readonly position: number | undefined;
  readonly length: number | undefined;
  readonly parts: readonly Uint8Array[];
  readonly callback: object | undefined;
  movesBytes: boolean;
  hasInnerCalls = false;
  data: unknown;
  encoding: unknown;
  stack: Stack | undefined = undefined;
  count: number | undefined = undefined;
  result: unknown = undefined;
  error: unknown = undefined;
  change: CallChange | undefined = undefined;
  passed: readonly Uint8Array[] | undefined = undefined;
  readonly #transfer: Transfer | undefined;
  #caller: Caller | undefined = undefined;
  #bytes: Uint8Array | undefined = undefined;

  /** `transfer` is `undefined` where Node may refuse the arguments. */
  constructor(file: Descriptor, called: TransferFunction, transfer: Transfer | undefined, callback?: object) {
    this.target = file;
    this.method = called.method;
    this.form = called.form;
    this.writing = called.writing;
    this.position = transfer?.position;
    // In append mode Linux ignores the position of a write.
    if (this.writing && this.position !== undefined && process.platform === 'linux' && file.has(constants.O_APPEND))
      this.position = undefined;
    this.length = transfer?.length;
    this.parts = transfer?.parts ?? NO_PARTS;
    this.callback = callback;
    this.movesBytes = file.state === 'open' && Boolean(this.length);
    this.data = transfer?.given;
    this.encoding = transfer?.encoding;
    this.#transfer = transfer;
  }

  /** A `readFile`, `writeFile` or `appendFile`. `args` are those that follow the descriptor. */
  static whole(file: Descriptor, called: TransferFunction, args: readonly unknown[]): FileCall {
    const call = new FileCall(file, called, undefined);
    call.movesBytes = !isRefused(called.writing, args) && (called.form === 'promise' || !isIterable(args[0]));
    call.hasInnerCalls = called.form !== 'promise';
    if (called.writing) [call.data, call.encoding] = [args[0], encodingOf(args[1])];
    return call;
  }

  get size(): number | undefined {
    return this.count ?? this.length ?? (this.writing ? this.bytes()?.length : undefined);
  }

  get caller(): Caller {
    return (this.#caller ??= callerOf(this.takeStack(), this.callback));
  }

  get isKnownAsStreams(): boolean {
    return this.#caller === 'stream';
  }

  get byNode(): boolean {
    // On a descriptor, `appendFileSync` is seen as Node's `writeFileSync`, and `writeFile` as Node's `write`.
    if (this.hasInnerCalls || this.caller === 'program') return false;
    return this.caller === 'stream' || this.callback === undefined || this.target.isNodesOwn;
  }

  bytes(): Uint8Array | undefined {
    return (this.#bytes ??= this.#transfer ? dataOf(this.#transfer) : bytesOfContent(this.data, this.encoding));
  }

  /** A synchronous call is still on the stack when its result is known, so it pays for one only when it must. */
  takeStack(): Stack {
    return (this.stack ??= Stack.now());
  }

  describe(): string {
    const size = this.length === undefined ? '' : `, ${counted(this.length, 'byte')}`;
    return `${this.method}(fd ${this.target.fd}${size}${this.position === undefined ? '' : ` at ${this.position}`})`;
  }

  /** Call it before Node's function. If it gives an error, raise that in place of the call, which is then over. */
  begin(isClosed: boolean): ContractError | undefined {
    try {
      const file = this.target;
      if (this.form !== 'sync') this.#identify();
      // Stress will need the stack, and it costs less here than under more frames of ours.
      else if (file.subject.seed !== undefined) this.stack = Stack.now();
      this.movesBytes &&= !isClosed;
      const late = isClosed ? refuseUse(file, this.method) : undefined;
      const refusal = (this.writing ? FILE.write : FILE.read).emit(this) ?? late;
      if (refusal !== undefined) {
        this.movesBytes = false;
        this.finish(undefined, refusal);
      } else if (this.movesBytes) {
        FILE.start.emit(this);
        if (this.form !== 'sync' && !this.hasInnerCalls) file.pending.add(this);
      }
      return refusal;
    } catch (error) {
      fault(error);
      return undefined;
    }
  }

  /** What to pass to Node after the descriptor, if stress has narrowed the call. */
  changedArguments(): unknown[] | undefined {
    const range = this.change?.range;
    if (range === undefined) return undefined;
    // A read that was given no buffer gets one of the size that Node would have made.
    const whole = this.writing ? [this.bytes() as Uint8Array] : this.parts;
    const parts = (this.passed = rangeOf(whole.length > 0 ? whole : [(this.data = alloc(DEFAULT_READ_BYTES))], range));
    const { vector, position = null } = this.#transfer as Transfer;
    return vector ? [parts, position] : [parts[0], 0, parts[0]?.length, position];
  }

  /**
   * Call it with what Node has answered: a count or a file's content, or else the failure. The caller is then to get
   * `count`, if that is set, even after a failure. If it gives an error, raise that instead.
   */
  finish(result: unknown, failure?: unknown): ContractError | undefined {
    const file = this.target;
    file.pending.delete(this);
    if (typeof result === 'number') this.count = result;
    if (this.position === undefined) file.cursor += this.count ?? 0;
    if (this.change !== undefined) FILE.answer.emit(this);
    this.result = this.count ?? result;
    this.error = this.count === undefined ? (failure ?? undefined) : undefined;
    const code = (this.error as NodeJS.ErrnoException | undefined)?.code;
    if (this.movesBytes && !this.hasInnerCalls) file.subject.note(this.method, this.length, this.count ?? code);
    if (!this.writing && this.length === undefined) this.data = result;
    return (this.writing ? FILE.writeSettle : FILE.readSettle).emit(this);
  }

  /** Notes who makes an asynchronous call, since that cannot be learned later. */
  #identify(): void {
    const file = this.target;
    if (file.isNodesOwn) {
      this.#caller = 'node';
      this.stack = file.subject.created;
    } else if (this.callback !== undefined && isStreamCallback(this.callback)) {
      this.#caller = 'stream';
    } else {
      const stack = this.takeStack();
      if (hasOtherCaller.has(file)) return;
      // Asking teaches `isStreamCallback` the callbacks of Node's streams. A stream on a FileHandle has none, and is asked each time.
      this.#caller = callerOf(stack, this.callback);
      if (this.#caller !== 'stream') hasOtherCaller.add(file);
    }
  }
}
