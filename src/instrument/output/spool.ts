import { appendToFile, builtin, closeSync, hrtime, openSync, writeSync } from '../../report/builtins.js';
import { lacksDescriptor, mkdirSync, symlinkSync } from '../../report/builtins.js';
import { LOST_SUFFIX, spoolLink, spoolPart, type SpoolRecord } from '../../report/run-channel.js';
import { run } from '../core/options/settings.js';
import { runIsOver } from './run-owner.js';

/** In base64 this fits the 1,023 bytes that macOS and XFS allow the target of a link. */
const LINK_BYTES = 750;

function succeeds(call: () => unknown): boolean {
  try {
    call();
    return true;
  } catch {
    return false;
  }
}

/** One thread's records for another process to read. Each is written at once, so a killed process loses none. */
export class Spool {
  readonly #thread: string;
  readonly #isOfRun: boolean;
  readonly #unwritten: Buffer[] = [];
  #part = 0;
  #partIsEmpty = true;

  constructor(folder: string, prefix = '') {
    this.#isOfRun = folder === run?.spool;
    this.#thread = builtin('node:path').join(folder, `${prefix}${process.pid}-${hrtime().join('-')}`);
  }

  /** Says whether all records so far are on disk. Those that are not, as while `fs` is mocked, go with the next. */
  append(record: SpoolRecord): boolean {
    this.#unwritten.push(Buffer.from(`${JSON.stringify(record)}\n`));
    return this.flush();
  }

  flush(): boolean {
    while (this.#unwritten.length > 0) {
      try {
        this.#writePart();
      } catch (error) {
        if (lacksDescriptor(error) && this.#writeLink()) continue;
        if ((error as NodeJS.ErrnoException).code !== 'EFBIG' || this.#partIsEmpty) return this.#dropIfUnwanted();
        this.#nextPart();
      }
    }
    return true;
  }

  /** Tells the reader that findings are missing. Says whether even that much could be written. */
  markLost(): boolean {
    const marker = this.#thread + LOST_SUFFIX;
    // A full disk still takes an empty file, and a folder needs no descriptor.
    return succeeds(() => appendToFile(marker, '')) || succeeds(() => mkdirSync(marker));
  }

  #dropIfUnwanted(): boolean {
    if (!this.#isOfRun || !runIsOver()) return false;
    this.#unwritten.length = 0;
    return true;
  }

  #nextPart(): void {
    this.#part++;
    this.#partIsEmpty = true;
  }

  #dropWritten(count: number): void {
    const bytes = this.#unwritten[0] as Buffer;
    if (count < bytes.length) this.#unwritten[0] = bytes.subarray(count);
    else this.#unwritten.shift();
  }

  #writeLink(): boolean {
    if (!this.#partIsEmpty) this.#nextPart();
    const target = (this.#unwritten[0] as Buffer).toString('base64url', 0, LINK_BYTES);
    if (!succeeds(() => symlinkSync(target, spoolLink(this.#thread, this.#part)))) return false;
    this.#dropWritten(LINK_BYTES);
    this.#nextPart();
    return true;
  }

  /** Holds no descriptor between calls: programs count their open files. */
  #writePart(): void {
    const fd = openSync(spoolPart(this.#thread, this.#part), 'a');
    try {
      for (let bytes; (bytes = this.#unwritten[0]) !== undefined;) {
        this.#dropWritten(writeSync(fd, bytes));
        this.#partIsEmpty = false;
      }
    } finally {
      closeSync(fd);
    }
  }
}
