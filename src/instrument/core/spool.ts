import { appendToFile, builtin, hrtime } from '../../report/builtins.js';
import type { SpoolRecord } from '../../report/run-channel.js';

/** One thread's file of records for `iosan run`. Each is written at once, so a killed process loses none. */
export class Spool {
  readonly #file: string;
  #unwritten = '';

  constructor(folder: string) {
    this.#file = builtin('node:path').join(folder, `${process.pid}-${hrtime().join('-')}.ndjson`);
  }

  /** Says whether all records so far are on disk. Those that are not, as while `fs` is mocked, go with the next. */
  append(record: SpoolRecord): boolean {
    // The leading line break keeps a half-written record from spoiling this one.
    const text = `${this.#unwritten}\n${JSON.stringify(record)}\n`;
    try {
      appendToFile(this.#file, text);
      this.#unwritten = '';
      return true;
    } catch {
      if (record.type !== 'progress') this.#unwritten = text;
      return false;
    }
  }
}
