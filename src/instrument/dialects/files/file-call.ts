import { Stack } from '../../../report/blame/stack.js';
import type { ContractError } from '../../../report/contract-error.js';
import { fault } from '../../output/outputs.js';
import { Snapshot } from '../../model/snapshot.js';
import { report } from '../../output/violation.js';
import { type ShortCall } from '../../rules/short-io/short-call.js';
import { counted } from '../../../report/counted.js';
import { type Caller, callerOf, isStreamCallback } from './caller.js';
import { FileCut } from './file-cut.js';
import type { OpenFile } from './open-file.js';
import { checkOverlap } from './overlap.js';
import { dataOf, type Transfer } from './transfer.js';

/** One read or write on an open file, from the call to its result. Its methods never throw. */
export class FileCall {
  readonly file: OpenFile;
  readonly method: string;
  readonly writing: boolean;
  /** `undefined` for `readFile`, `writeFile` and `appendFile`, which loop by themselves at the cursor. */
  readonly transfer: Transfer | undefined;
  readonly position: number | undefined;
  stack: Stack | undefined = undefined;
  /** Set when stress has made the call, so that it must not go to Node. */
  cut: FileCut | undefined = undefined;
  /** It overlaps a pending call, which a cut would overtake. */
  racing = false;
  readonly #callback: object | undefined;
  #caller: Caller | undefined = undefined;
  #snapshots: Snapshot[] | undefined = undefined;

  constructor(file: OpenFile, method: string, writing: boolean, transfer: Transfer | undefined, callback?: object) {
    this.file = file;
    this.method = method;
    this.writing = writing;
    this.transfer = transfer;
    this.position = writing ? file.writePosition(transfer?.position) : transfer?.position;
    this.#callback = callback;
  }

  get caller(): Caller {
    return (this.#caller ??= callerOf(this.takeStack(), this.#callback));
  }

  /** A synchronous call is still on the stack when its result is known, so it pays for one only when it must. */
  takeStack(): Stack {
    return (this.stack ??= Stack.now());
  }

  describe(): string {
    const size = this.transfer === undefined ? '' : `, ${counted(this.transfer.length, 'byte')}`;
    return `${this.method}(fd ${this.file.fd}${size}${this.position === undefined ? '' : ` at ${this.position}`})`;
  }

  /** Call it before Node's function. If it gives an error, raise that in place of the call. */
  begin(asynchronous: boolean): ContractError | undefined {
    try {
      if (asynchronous) this.#identify();
      // Stress will need it, and each frame of ours on a stack costs time.
      else if (this.file.subject.seed !== undefined) this.stack = Stack.now();
      const error = this.#checkAndCut();
      if (error === undefined && asynchronous) this.#watch();
      return error;
    } catch (error) {
      fault(error);
      return undefined;
    }
  }

  /** Call it before the caller gets its result: a count, or what was thrown. If it gives an error, raise that instead. */
  finish(count: number | undefined, failure?: unknown): ContractError | undefined {
    try {
      const { file } = this;
      const code = count === undefined ? (failure as NodeJS.ErrnoException | undefined)?.code : undefined;
      file.pending.delete(this);
      this.cut?.told();
      file.subject.note(this.method, this.transfer?.length, count ?? code);
      const changed = this.#snapshots && this.#checkUnchanged(this.#snapshots);
      if (file.state !== 'open') return this.#closedMeanwhile(code) ?? changed;
      if (count === undefined || this.transfer === undefined) return changed;
      if (this.position === undefined) file.cursor += count;
      if (count < this.transfer.length) this.#cameShort(this.transfer, count);
      return changed;
    } catch (error) {
      fault(error);
      return undefined;
    }
  }

  #identify(): void {
    const { file } = this;
    if (this.#callback !== undefined && isStreamCallback(this.#callback)) {
      this.#caller = 'stream';
      return;
    }
    const stack = this.takeStack();
    if (file.probed) return;
    this.#caller = callerOf(stack, this.#callback);
    // A stream on a FileHandle has no callback to know it by, and a stack still costs less than a copy.
    file.probed = this.#caller !== 'stream';
  }

  #checkAndCut(): ContractError | undefined {
    const { file, transfer, position } = this;
    const overlap = file.pending.size > 0 ? checkOverlap(this) : undefined;
    if (overlap !== undefined) return overlap;
    if (!this.writing) {
      if (file.writes.owing) file.writes.repairPositioned();
      if (file.reads.owing) file.reads.next(transfer?.length ?? Infinity, position);
    } else if (file.writes.owing && transfer !== undefined) {
      const { error, surplus } = file.writes.next(dataOf(transfer), position);
      if (error !== undefined) return error;
      if (surplus > 0) this.cut = FileCut.withoutStart(this, transfer, surplus);
    }
    const { seed } = file.subject;
    if (seed !== undefined && transfer !== undefined) this.cut ??= FileCut.attempt(this, transfer, seed);
    return undefined;
  }

  #watch(): void {
    this.file.pending.add(this);
    // The streams dialect watches the chunks of a file stream.
    if (this.writing && this.#caller !== 'stream')
      this.#snapshots = this.transfer?.parts.map((part) => Snapshot.of(part));
  }

  #checkUnchanged(snapshots: readonly Snapshot[]): ContractError | undefined {
    let change: string | undefined;
    this.transfer?.parts.forEach((part, index) => {
      const snapshot = snapshots[index] as Snapshot;
      if (change === undefined && snapshot.differs(part)) change = snapshot.describeChange(part);
      snapshot.release();
    });
    if (change === undefined || this.caller === 'stream') return undefined;
    return report(this.file.subject, {
      rule: 'buffer-reused',
      message: `The buffer of ${this.describe()} changed while the write was pending: ${change}.`,
      blame: [this.stack],
      stacks: { 'Written at': this.stack },
    });
  }

  /** A FileHandle's close waits for pending calls. That of a descriptor does not. */
  #closedMeanwhile(code: string | undefined): ContractError | undefined {
    const { file } = this;
    if (file.handle !== undefined) return undefined;
    const failed = code === 'EBADF';
    const outcome = failed
      ? 'The call failed with EBADF.'
      : 'The call came first this time, but they have no set order.';
    return report(file.subject, {
      rule: 'use-after-close',
      severity: failed ? 'error' : 'warning',
      message: `The file was closed while ${this.describe()} was pending. ${outcome}`,
      blame: [file.closedAt, this.stack],
      stacks: { 'Closed at': file.closedAt, 'Pending since': this.stack },
    });
  }

  #cameShort(transfer: Transfer, count: number): void {
    const { cut, file, method, position } = this;
    // A read that the system made short may have met the end, so only those that we cut are followed.
    const withheld = cut === undefined ? 0 : cut.due - count;
    if ((!this.writing && withheld <= 0) || this.caller !== 'program') return;
    const call: ShortCall = {
      method,
      call: this.describe(),
      count,
      position,
      stack: this.takeStack(),
      callback: this.#callback,
    };
    if (!this.writing) {
      file.reads.short({ ...call, withheld, sample: cut?.sample });
      return;
    }
    const wideText = typeof transfer.given === 'string' && transfer.given.length !== transfer.length;
    file.writes.short({ ...call, data: dataOf(transfer), wideText, repair: cut?.repairer() });
  }
}
