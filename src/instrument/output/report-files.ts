import { builtin, readdirSync, rmSync } from '../../report/builtins.js';
import type { FailOn } from '../../report/choices.js';
import { formatOf, writeReports } from '../../report/formats/index.js';
import type { Report } from '../../report/report.js';
import { SpoolReader } from '../../report/spool-reader.js';
import { Triage } from '../../report/triage.js';
import { causeOf } from '../../report/usage-error.js';
import { isMainThread } from '../core/thread.js';
import { ownCommand, withCommand } from './own-command.js';
import { privateFolder } from './private-folder.js';
import { isAlive, runOwner } from './run-owner.js';
import { Spool } from './spool.js';

/** Other threads may go on adding records for ever. They then write the report themselves. */
const MAX_REWRITES = 20;

const { join, resolve } = builtin('node:path');

/** Makes the spool folder for these files, and clears it of the runs that are over. */
function openFolder(files: readonly string[], owner: number): string | undefined {
  try {
    const folder = privateFolder('report', files);
    const startsRun = owner === process.pid && isMainThread;
    for (const file of readdirSync(folder)) {
      const other = Number.parseInt(file);
      if (other === owner ? startsRun : !isAlive(other)) rmSync(join(folder, file), { force: true, recursive: true });
    }
    return folder;
  } catch {
    return undefined;
  }
}

/**
 * The files that `report=` names. Every process and thread that inherits the option adds to one spool and writes the
 * report from all of it, so that a clean one never overwrites what another found.
 */
export class ReportFiles {
  /** Missing when there is no temporary folder to share. The report then holds this thread alone. */
  readonly spool: Spool | undefined;
  readonly #reader: SpoolReader | undefined;
  readonly #files: readonly string[];
  readonly #options: { failOn: FailOn; root: string };
  readonly #triage: Triage;

  constructor(files: readonly string[], options: { failOn: FailOn; root: string }, triage: Triage | undefined) {
    files.forEach(formatOf);
    this.#files = files.map((file) => resolve(file));
    this.#options = options;
    this.#triage = triage ?? new Triage({ suppressions: [], baseline: [] });
    const owner = runOwner();
    const folder = openFolder(this.#files, owner);
    if (folder === undefined) return;
    this.spool = new Spool(folder, `${owner}-`);
    const command = ownCommand();
    if (command !== undefined) this.spool.append({ type: 'command', command, startedAt: Date.now() });
    this.#reader = new SpoolReader(folder);
  }

  /** Gives a message for each file that could not be written. */
  write(ownReport: () => Report): string[] {
    const reader = this.#reader;
    if (reader === undefined) return writeReports(this.#files, ownReport(), this.#options);
    try {
      if (!this.spool?.flush()) throw new Error('the temporary folder is full or gone, or `fs` is mocked');
      reader.poll();
      // No lock is needed: whoever replaces the file last looks afterwards for records that it lacks.
      for (let rewrites = 0; ; rewrites++) {
        const found = this.#triage.apply(reader.report(), reader.suppressed);
        const report = withCommand(found, reader.command, reader.nodeVersions);
        const unwritten = writeReports(this.#files, report, this.#options);
        if (!reader.poll() || rewrites === MAX_REWRITES) return unwritten;
      }
    } catch (error) {
      return this.#files.map((file) => `cannot write the report ${file}: ${causeOf(error)}.`);
    }
  }
}
