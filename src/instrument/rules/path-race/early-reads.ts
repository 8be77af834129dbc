import { counted } from '../../../report/counted.js';
import { PathAccess } from '../../core/resources/path-access.js';
import { RuleContext } from '../../core/rule-context.js';
import { statsOf } from '../../model/file-identity.js';
import { progressOf } from '../../model/path-progress.js';
import { raceOf } from './finding.js';
import { mayPoll } from './torn-reads.js';

const ADVICE = "Wait for the write stream's 'finish', or for `pipeline()`, before you read the file.";

/** A file that is read while its stream is still being fed may be a log that somebody follows. A follower reads again. */
export class EarlyReads {
  readonly #context: RuleContext;
  /** By write stream: its first early read and the file's size then, until there is a second read. */
  readonly #reads = new WeakMap<PathAccess, { read: PathAccess; size: number } | undefined>();

  constructor(context: RuleContext) {
    this.#context = context;
  }

  /** Notes a read of what a stream writes, and says whether there was one before. */
  isFollowed(writer: PathAccess, read: PathAccess): boolean {
    if (this.#reads.has(writer)) {
      this.#reads.set(writer, undefined);
      return true;
    }
    const now = progressOf(writer);
    if (now === undefined || now.ended || !(now.unfinished || now.piped)) return false;
    const isSuspect = writer.effect === 'overwrite' && !mayPoll(read);
    read.stack?.detach();
    this.#reads.set(writer, isSuspect ? { read, size: Number(statsOf(writer)?.size ?? 0) } : undefined);
    return false;
  }

  /** Call it before the stream's descriptor is closed. */
  judge(writer: PathAccess): void {
    const first = this.#reads.get(writer);
    if (first === undefined) return;
    const size = Number(statsOf(writer)?.size ?? 0);
    if (size <= first.size) return;
    const what = `${first.read.method} was called while ${writer.method} was still being fed.`;
    const harm = `The file had ${first.size} of its ${counted(size, 'byte')}.`;
    this.#context.report(first.read, raceOf(writer, first.read, what, { severity: 'warning', harm, advice: ADVICE }));
  }
}
