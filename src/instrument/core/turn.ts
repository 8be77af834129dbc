import { setImmediate } from '../../report/builtins.js';
import { type Exit, onExit } from './exit.js';
import { guard } from './guard.js';

let turn = 0;
let scheduled = false;
let tasks: (() => void)[] = [];
let judges: ((exit?: Exit) => void)[] = [];

function endTurn(): void {
  const due = tasks;
  tasks = [];
  scheduled = false;
  turn++;
  for (const task of due) guard(task)();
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

function runTurnJudges(exit?: Exit): void {
  const due = judges;
  judges = [];
  for (const judge of due) guard(judge)(exit);
}

/** Runs `judge` when this turn of the event loop ends, or the thread does. */
export function judgeAfterTurn(judge: (exit?: Exit) => void): void {
  if (judges.push(judge) > 1) return;
  atEndOfTurn(runTurnJudges);
  onExit(runTurnJudges);
}
