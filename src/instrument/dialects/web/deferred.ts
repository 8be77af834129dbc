import { onExit } from '../../output/exit.js';
import { atEndOfTurn } from '../../model/turn.js';

const verdicts = new Set<() => void>();
let watchingExit = false;

function runAll(): void {
  const due = [...verdicts];
  verdicts.clear();
  for (const verdict of due) verdict();
}

/** Runs `verdict` when this turn of the event loop ends, or at exit if that comes first. */
export function defer(verdict: () => void): void {
  if (!watchingExit) onExit(runAll);
  watchingExit = true;
  if (verdicts.add(verdict).size === 1) atEndOfTurn(runAll);
}
