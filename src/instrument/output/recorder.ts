import type { Finding } from '../../report/finding.js';
import type { SpoolRecord } from '../../report/run-channel.js';
import { fromRoot } from '../core/options/settings.js';
import { isMainThread } from '../core/thread.js';
import { isAtRest, totals } from '../core/totals.js';
import { ownWorkerName } from './background-workers.js';
import type { Spool } from './spool.js';

/** What to call this thread if it is killed. A worker thread does not know its script yet. */
function ownName(): string {
  if (!isMainThread) return `a worker thread of process ${process.pid}`;
  const script = process.argv[1];
  return `process ${process.pid}${script === undefined ? '' : ` (${fromRoot(script)})`}`;
}

/** Keeps the spools of `iosan run` and of `report=` up to date with this thread. */
export class Recorder {
  readonly #spools: Spool[] = [];
  readonly #recounted = new Set<Finding>();
  #saved = '0 0 0 true';
  #ended = false;
  #testFile: string | undefined;

  add(spool: Spool): void {
    this.#spools.push(spool);
    spool.append({
      type: 'start',
      main: isMainThread,
      node: process.version,
      worker: ownWorkerName(),
      name: ownName(),
    });
  }

  append(record: SpoolRecord): void {
    for (const spool of this.#spools) spool.append(record);
  }

  noteTestFile(file: string): void {
    if (file !== this.#testFile) this.append({ type: 'test-file', file: fromRoot(file) });
    this.#testFile = file;
  }

  /** The finding's new count goes out with the next progress. */
  recount(finding: Finding): void {
    this.#recounted.add(finding);
  }

  /** The thread has had its checks at exit. What is added to the totals after those no longer matters. */
  end(dropped: number): void {
    this.#ended = true;
    this.saveProgress(dropped);
  }

  saveProgress(dropped: number): void {
    // While records are held up, progress would only pile up behind them.
    if (this.#spools.filter((spool) => spool.flush()).length === 0) return;
    const atRest = this.#ended || isAtRest();
    const state = `${totals.subjects} ${totals.calls} ${dropped} ${atRest}`;
    if (state === this.#saved && this.#recounted.size === 0) return;
    const counts = Object.fromEntries([...this.#recounted].map(({ fingerprint, count }) => [fingerprint, count]));
    this.append({ type: 'progress', ...totals, counts, dropped, atRest });
    this.#saved = state;
    this.#recounted.clear();
  }
}
