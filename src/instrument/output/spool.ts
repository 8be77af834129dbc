import { appendToFile, builtin, closeSync, hrtime, openSync, writeSync } from '../../report/builtins.js';
import { LOST_SUFFIX, spoolPart, type SpoolRecord } from '../../report/run-channel.js';
import { run } from '../setup/config/settings.js';
import { runIsOver } from './run-owner.js';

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
        if ((error as NodeJS.ErrnoException).code !== 'EFBIG' || this.#partIsEmpty) return this.#dropIfUnwanted();
        this.#part++;
        this.#partIsEmpty = true;
      }
    }
    return true;
  }

  /** Tells the reader that findings are missing. Says whether even that much could be written. */
  markLost(): boolean {
    try {
      appendToFile(this.#thread + LOST_SUFFIX, '');
      return true;
    } catch {
      return false;
    }
  }

  #dropIfUnwanted(): boolean {
    if (!this.#isOfRun || !runIsOver()) return false;
    this.#unwritten.length = 0;
    return true;
  }

  /** Holds no descriptor between calls: programs count their open files. */
  #writePart(): void {
    const fd = openSync(spoolPart(this.#thread, this.#part), 'a');
    try {
      for (let bytes; (bytes = this.#unwritten[0]) !== undefined;) {
        const written = writeSync(fd, bytes);
        this.#partIsEmpty = false;
        if (written < bytes.length) this.#unwritten[0] = bytes.subarray(written);
        else this.#unwritten.shift();
      }
    } finally {
      closeSync(fd);
    }
  }
}
