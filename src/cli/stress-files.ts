import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { readTextIfThere } from '../report/builtins.js';
import type { Change, StressPlan } from '../report/stress-log.js';

let plans = 0;

/** A plan with a log of its own in `folder`. With `ids`, stress makes only those changes. */
export function newPlan(folder: string, ids: readonly string[] | undefined): StressPlan {
  const stem = path.join(folder, `stress-${++plans}`);
  if (ids === undefined) return { log: `${stem}.log` };
  writeFileSync(`${stem}.json`, JSON.stringify(ids));
  return { log: `${stem}.log`, only: `${stem}.json` };
}

/** The changes that a run made, in the order in which they first came. */
export function readChanges({ log }: StressPlan): Change[] {
  const changes = new Map<string, Change>();
  for (const line of readTextIfThere(log)?.split('\n') ?? []) {
    try {
      const change = JSON.parse(line) as Change;
      changes.set(change.id, change);
    } catch {
      // The end of the log, or a line whose writer was killed.
    }
  }
  return [...changes.values()];
}
