import { setTimeout } from '../../../../report/builtins.js';
import { guard } from '../../../output/guard.js';
import { atEndOfTurn } from '../../../model/turn.js';
import type { Monitor } from '../monitor.js';
import { review } from './ledger.js';

// Hooks only mark a stream as touched. Its state is read once, when the turn ends, and until then it is kept alive.

/** A loop that makes streams without ever yielding must not pile them up here. */
const MAX_TOUCHED = 512;
/** A stream that is used turn after turn is read on a timer instead. */
const BUSY_TURNS = 4;
const BUSY_MS = 20;

let touched: Monitor[] = [];
const busy = new Set<Monitor>();
let turnIsBooked = false;
let timerIsSet = false;

export function touch(monitor: Monitor): void {
  if (monitor.touched) return;
  // Node completes a network stream's calls itself, so only a pipe, a feeder or a cork can leave one stuck.
  if (monitor.remote && monitor.standing === undefined && monitor.corkedAt === undefined) return;
  if (touched.length >= MAX_TOUCHED) reviewTouched();
  if (!turnIsBooked) atEndOfTurn(endTurn);
  turnIsBooked = monitor.touched = true;
  touched.push(monitor);
}

/** A stream that has closed is let go when this turn ends, however busy it was. */
export function touchClosed(monitor: Monitor): void {
  if (monitor.turnsTouched > BUSY_TURNS && busy.delete(monitor)) monitor.touched = false;
  touch(monitor);
}

function reviewNow(monitors: Monitor[]): void {
  for (const monitor of monitors) {
    monitor.touched = false;
    // The fast lane touches nothing.
    monitor.leaveRoutine();
  }
  review(monitors);
}

const onTimer = guard(() => {
  timerIsSet = false;
  reviewTouched();
});

function endTurn(): void {
  const quiet: Monitor[] = [];
  for (const monitor of touched) {
    if (++monitor.turnsTouched > BUSY_TURNS && !monitor.sawClose) busy.add(monitor);
    else quiet.push(monitor);
  }
  touched = [];
  turnIsBooked = false;
  reviewNow(quiet);
  if (timerIsSet || busy.size === 0) return;
  timerIsSet = true;
  setTimeout(onTimer, BUSY_MS).unref();
}

export function reviewTouched(): void {
  const monitors = [...touched, ...busy];
  touched = [];
  busy.clear();
  reviewNow(monitors);
}
