import { builtin, closeSync, openSync, readdirSync, readlinkSync, readSync } from './builtins.js';
import type { Finding } from './finding.js';
import { mergeReports } from './merge.js';
import { createReport, type Report } from './report.js';
import { type FindingRecord, LOST_SUFFIX, spoolLink, spoolPart, type SpoolRecord } from './run-channel.js';
import type { OpenWait } from './waiting.js';

const FIRST_PARTS = [spoolPart('', 0), spoolLink('', 0)];
const LINE_FEED = 10;
const CHUNK_BYTES = 64 * 1024;

const { join } = builtin('node:path');
const chunk = Buffer.allocUnsafeSlow(CHUNK_BYTES);

/** How far one thread's records have been read, and what they said. */
class Thread {
  part = 0;
  offset = 0;
  unfinishedLine = Buffer.alloc(0);
  readonly checked = { processes: 0, subjects: 0, calls: 0 };
  readonly findings = new Map<string, Finding>();
  dropped = 0;
  atRest = true;
  worker: string | undefined;
  name: string | undefined;
  testFile: string | undefined;
  readonly unchecked = new Set<string>();
  waiting: OpenWait[] = [];
}

function namesOf({ name, testFile }: Thread): string[] {
  return name === undefined ? [] : [testFile === undefined ? name : `${name} in ${testFile}`];
}

function parseRecord(line: string): SpoolRecord | undefined {
  try {
    return JSON.parse(line) as SpoolRecord;
  } catch {
    // A process was killed in the middle of this record.
    return undefined;
  }
}

/** With `report=`, a run that starts clears away the files of those that are over. */
function ifThere<Result>(call: () => Result): Result | undefined {
  try {
    return call();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

/** Follows the records that threads append to a spool folder. */
export class SpoolReader {
  readonly #folder: string;
  readonly #onFinding: ((record: FindingRecord) => void) | undefined;
  readonly #threads = new Map<string, Thread>();
  readonly #faults = new Set<string>();
  readonly #nodeVersions = new Set<string>();
  readonly #background = new Set<string | undefined>();
  #first: { command: string; startedAt: number } | undefined;
  /** The fingerprints of findings that a thread's own suppressions matched. */
  readonly suppressed = new Set<string>();

  constructor(folder: string, onFinding?: (record: FindingRecord) => void) {
    this.#folder = folder;
    this.#onFinding = onFinding;
  }

  get nodeVersions(): string[] {
    return [...this.#nodeVersions].sort();
  }

  /** The command of the process that started first, of those that gave theirs. */
  get command(): string | undefined {
    return this.#first?.command;
  }

  /** Reads what has been added, and says whether there was anything. */
  poll(): boolean {
    const files = new Set(readdirSync(this.#folder));
    let grew = false;
    for (const file of files) {
      if (file.endsWith(LOST_SUFFIX)) this.#faults.add(`A process could not save its findings in ${this.#folder}.`);
      const first = FIRST_PARTS.find((suffix) => file.endsWith(suffix));
      if (first !== undefined && this.#follow(file.slice(0, -first.length), files)) grew = true;
    }
    return grew;
  }

  report(): Report {
    const faults = [...this.#faults];
    const threads = [...this.#threads.values()].map((thread) => {
      const { checked, findings, dropped, unchecked, waiting } = thread;
      return createReport({
        checked,
        findings: [...findings.values()],
        dropped,
        unchecked: [...unchecked].map((reason) => ({ reason, count: 1 })),
        waiting,
        unfinished: this.#isUnfinished(thread)
          ? { processes: checked.processes, workers: 1 - checked.processes, names: namesOf(thread) }
          : undefined,
      });
    });
    return createReport({ ...mergeReports(threads), faults });
  }

  #isUnfinished({ atRest, worker }: Thread): boolean {
    return !atRest && !this.#background.has(worker);
  }

  #follow(name: string, files: ReadonlySet<string>): boolean {
    const thread = this.#threads.get(name) ?? new Thread();
    this.#threads.set(name, thread);
    const { part, offset } = thread;
    const isListed = (at: number): boolean => files.has(spoolPart(name, at)) || files.has(spoolLink(name, at));
    while (isListed(thread.part)) {
      const link = spoolLink(name, thread.part);
      if (files.has(link)) {
        this.#take(Buffer.from(ifThere(() => readlinkSync(join(this.#folder, link))) ?? '', 'base64url'), thread);
      } else {
        this.#readToEnd(join(this.#folder, spoolPart(name, thread.part)), thread);
        if (!isListed(thread.part + 1)) break;
      }
      thread.part++;
      thread.offset = 0;
    }
    return thread.part !== part || thread.offset !== offset;
  }

  #readToEnd(file: string, thread: Thread): void {
    const fd = ifThere(() => openSync(file, 'r'));
    if (fd === undefined) return;
    try {
      for (let count; (count = readSync(fd, chunk, 0, CHUNK_BYTES, thread.offset)) > 0;) {
        thread.offset += count;
        this.#take(chunk.subarray(0, count), thread);
      }
    } finally {
      closeSync(fd);
    }
  }

  #take(more: Buffer, thread: Thread): void {
    const bytes = Buffer.concat([thread.unfinishedLine, more]);
    const end = bytes.lastIndexOf(LINE_FEED) + 1;
    thread.unfinishedLine = Buffer.from(bytes.subarray(end));
    for (const line of bytes.toString('utf8', 0, end).split('\n')) {
      if (line !== '') this.#apply(parseRecord(line), thread);
    }
  }

  #apply(record: SpoolRecord | undefined, thread: Thread): void {
    switch (record?.type) {
      case 'start':
        thread.checked.processes = Number(record.main);
        this.#nodeVersions.add(record.node);
        thread.worker = record.worker;
        thread.name = record.name;
        break;
      case 'test-file':
        thread.testFile = record.file;
        break;
      case 'background':
        this.#background.add(record.worker);
        break;
      case 'command':
        if (record.startedAt < (this.#first?.startedAt ?? Infinity)) this.#first = record;
        break;
      case 'fault':
        this.#faults.add(record.message);
        break;
      case 'unchecked':
        thread.unchecked.add(record.reason);
        break;
      case 'waiting':
        thread.waiting = record.waits;
        break;
      case 'finding':
        thread.findings.set(record.finding.fingerprint, record.finding);
        if (record.suppressed) this.suppressed.add(record.finding.fingerprint);
        this.#onFinding?.(record);
        break;
      case 'progress':
        thread.checked.subjects = record.subjects;
        thread.checked.calls = record.calls;
        thread.dropped = record.dropped;
        thread.atRest = record.atRest;
        for (const [fingerprint, count] of Object.entries(record.counts)) {
          const finding = thread.findings.get(fingerprint);
          if (finding !== undefined) finding.count = count;
        }
    }
  }
}
