import { Stack } from '../../report/blame/stack.js';
import { guard } from './guard.js';

/** Not an exit yet: a test file is over, and its modules (`file`) or its whole thread (`thread`) will be thrown away. */
export type EarlyExit = 'file' | 'thread';

export interface Exit {
  /** The event loop ran out of work, so what is still owed can never come. False for `process.exit()` and crashes. */
  drained: boolean;
  code: number;
  early?: EarlyExit;
  /** Where `process.exit()` was called, if the event loop did not drain. */
  at?: Stack;
}

type Judge = (exit: Exit) => void;

let judges = new Set<Judge>();
/** Those that have yet to run, while the judges are running. */
let due: Set<Judge> | undefined;

/**
 * `judge` runs after the program's own exit handlers, which may still flush and close, and at any early exit. Asking twice
 * changes nothing, unless the judges are running and it has had its turn: it then gets another.
 */
export function onExit(judge: Judge): void {
  judges.add(judge);
  due?.add(judge);
}

/** `judge` runs before the others, which may then rely on what it has worked out. */
export function onExitFirst(judge: Judge): void {
  judges = new Set([judge, ...judges]);
  due?.add(judge);
}

export function runJudges(exit: Exit): void {
  const queue = (due = new Set(judges));
  for (const judge of queue) {
    queue.delete(judge);
    guard(judge)(exit);
  }
  due = undefined;
}

export function hasJudges(): boolean {
  return judges.size > 0;
}

let exiting = false;

/** Node is about to run the program's 'exit' listeners. */
export function noteExiting(): void {
  exiting = true;
}

/** Whether the thread is ending, so that nothing asynchronous can finish any more. */
export function isExiting(): boolean {
  return exiting;
}
