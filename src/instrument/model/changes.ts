import { setTimeout } from '../../report/builtins.js';
import { guard } from '../core/guard.js';
import type { Monitor } from './endpoint.js';
import { review } from './registry.js';
import { atEndOfTurn } from '../core/turn.js';

// Hooks only mark an object as changed. Its status is read once, when the turn ends, and until then it is kept alive.

/** A loop that makes streams without ever yielding must not pile them up here. */
const MAX_CHANGED = 512;
/** A stream that is used turn after turn is read on a timer instead. */
const BUSY_TURNS = 4;
const BUSY_MS = 20;

let changed: Monitor[] = [];
const busy = new Set<Monitor>();
let turnIsBooked = false;
let timerIsSet = false;

export function markChanged(monitor: Monitor): void {
  if (monitor.changed) return;
  if (changed.length >= MAX_CHANGED) reviewChanges();
  if (!turnIsBooked) atEndOfTurn(endTurn);
  turnIsBooked = monitor.changed = true;
  changed.push(monitor);
}

/** An object that has closed is let go when this turn ends, however busy it was. */
export function markClosed(monitor: Monitor): void {
  if (monitor.changedTurns > BUSY_TURNS && busy.delete(monitor)) monitor.changed = false;
  monitor.changedTurns = 0;
  markChanged(monitor);
}

function reviewNow(monitors: Monitor[]): void {
  for (const monitor of monitors) monitor.changed = false;
  if (monitors.length > 0) review(monitors);
}

const onTimer = guard(() => {
  timerIsSet = false;
  reviewChanges();
});

function endTurn(): void {
  const quiet: Monitor[] = [];
  for (const monitor of changed) {
    if (++monitor.changedTurns > BUSY_TURNS) busy.add(monitor);
    else quiet.push(monitor);
  }
  changed = [];
  turnIsBooked = false;
  reviewNow(quiet);
  if (timerIsSet || busy.size === 0) return;
  timerIsSet = true;
  setTimeout(onTimer, BUSY_MS).unref();
}

/** Reads the status of all that has changed, now. */
export function reviewChanges(): void {
  const monitors = [...changed, ...busy];
  changed = [];
  busy.clear();
  reviewNow(monitors);
}
