import { hrtime, setImmediate } from '../../report/builtins.js';
import { fault } from '../output/outputs.js';

let turn = 0;
let scheduled = false;
let tasks: (() => void)[] = [];

function endTurn(): void {
  const due = tasks;
  tasks = [];
  scheduled = false;
  turn++;
  for (const task of due) {
    try {
      task();
    } catch (error) {
      fault(error);
    }
  }
}

/** A number that differs once the event loop has gone round. It never keeps the loop alive. */
export function currentTurn(): number {
  if (!scheduled) {
    scheduled = true;
    setImmediate(endTurn).unref();
  }
  return turn;
}

/** Runs `task` when this turn of the event loop ends. If the thread exits first, it does not run. */
export function atEndOfTurn(task: () => void): void {
  currentTurn();
  tasks.push(task);
}

/** Milliseconds on a clock that no test has faked. */
export function now(): number {
  const [seconds, nanoseconds] = hrtime();
  return seconds * 1e3 + nanoseconds / 1e6;
}
