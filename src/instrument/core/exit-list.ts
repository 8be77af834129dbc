import { type Exit, onExit } from './exit.js';
import { guard } from './guard.js';

interface Limits {
  /** How many entries it takes. */
  size?: number;
  /** They are judged only if the event loop has drained. */
  needsDrain?: boolean;
}

/** What a rule judges when the thread ends, unless it is settled first. No entry may keep a program's object alive. */
export class ExitList<Entry> {
  readonly #entries = new Map<unknown, { entry: Entry; count: number }>();
  readonly #size: number;
  readonly #judgeAll: (exit: Exit) => void;

  constructor(
    judge: (entry: Entry, exit: Exit, count: number) => unknown,
    { size = Infinity, needsDrain }: Limits = {},
  ) {
    this.#size = size;
    this.#judgeAll = (exit) => {
      if (needsDrain && !exit.drained) return;
      for (const [key, { entry, count }] of this.#entries) {
        this.#entries.delete(key);
        guard(judge)(entry, exit, count);
      }
    };
  }

  get isFull(): boolean {
    return this.#entries.size >= this.#size;
  }

  get oldest(): Entry | undefined {
    return this.#entries.values().next().value?.entry;
  }

  /** Of the entries with one `key`, the first is kept and the others are counted. Says whether there was room. */
  add(entry: Entry, key: unknown = entry): boolean {
    const known = this.#entries.get(key);
    if (known === undefined && this.isFull) return false;
    if (known === undefined) this.#entries.set(key, { entry, count: 1 });
    else known.count++;
    onExit(this.#judgeAll);
    return true;
  }

  /** Says whether it was still to be judged. */
  delete(key: unknown): boolean {
    return this.#entries.delete(key);
  }
}
