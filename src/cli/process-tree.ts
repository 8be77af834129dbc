import { type ChildProcess, spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { now } from '../report/builtins.js';
import { RUN_VARIABLE } from '../report/run-channel.js';
import { type ProcessEntry, processTable } from './process-table.js';

/** How long the processes get to end by themselves. */
const GRACE_MS = 2000;
const POLL_MS = 50;
const SURVEY_MS = 1000;
/** A process may start another just before it is killed. */
const KILL_ROUNDS = 20;

function send(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has ended by itself, or it is another user's. `end` tells of those that are left.
  }
}

/**
 * A command and its descendants. They stay in our process group, or they would lose the terminal and Ctrl-C, so each
 * is found by itself: by its parent, by having been seen before its parent went, or by this run's own variable.
 */
export class ProcessTree {
  readonly #child: ChildProcess;
  readonly #mark: string;
  /** Start times by process id. */
  #members = new Map<number, string>();
  readonly #timer: NodeJS.Timeout | undefined;

  /** `spool` is a folder that no other run has. */
  constructor(child: ChildProcess, spool: string) {
    this.#child = child;
    this.#mark = JSON.stringify(spool);
    if (process.platform !== 'win32') this.#timer = setInterval(() => this.#survey(false), SURVEY_MS);
  }

  close(): void {
    clearInterval(this.#timer);
  }

  /** Sends SIGTERM to all, and SIGKILL to those that stay. Gives the ids of any that could not be ended. */
  async end(): Promise<number[]> {
    if (process.platform === 'win32') {
      // A console program cannot be asked to end there.
      spawnSync('taskkill', ['/pid', String(this.#child.pid), '/t', '/f'], { stdio: 'ignore' });
      return [];
    }
    for (const pid of this.#survey(true)) {
      send(pid, 'SIGTERM');
      // One that is stopped could not act on it.
      send(pid, 'SIGCONT');
    }
    const deadline = now() + GRACE_MS;
    while (this.#survey(true).length > 0 && now() < deadline) await sleep(POLL_MS);
    for (let round = 0; round < KILL_ROUNDS; round++) {
      const left = this.#survey(true);
      if (left.length === 0) break;
      for (const pid of left) send(pid, 'SIGKILL');
      await sleep(POLL_MS);
    }
    return this.#survey(true);
  }

  #survey(byMark: boolean): number[] {
    const { pid: root, exitCode, signalCode } = this.#child;
    const running = root !== undefined && exitCode === null && signalCode === null ? [root] : [];
    const table = processTable();
    const isMark = (text: string): boolean => text.includes(`${RUN_VARIABLE}=`) && text.includes(this.#mark);
    const belongs = (entry: ProcessEntry): boolean =>
      running.includes(entry.pid) ||
      this.#members.get(entry.pid) === entry.started ||
      (byMark && entry.environment().split('\0').some(isMark));
    const found = new Set(table.filter(belongs));
    // A set's loop also visits what is added in it.
    for (const { pid } of found) for (const entry of table) if (entry.parent === pid) found.add(entry);
    this.#members = new Map([...found].map(({ pid, started }) => [pid, started]));
    // Where no table can be had, the command itself is still known.
    return table.length === 0 ? running : [...this.#members.keys()];
  }
}
