import { setTimeout } from '../../report/builtins.js';
import { Interest } from '../core/dispatcher.js';
import { guard } from '../core/guard.js';
import { Monitor } from '../core/resources/monitor.js';
import { ResourceState } from '../core/resources/resource.js';
import { atEndOfTurn } from '../core/turn.js';
import { review } from './registry.js';

// A monitor that has changed is only marked. Its status is read once, when the turn ends, and until then it is kept alive.

/** A loop that makes streams without ever yielding must not pile them up here. Their status is then read at once. */
const MAX_CHANGED = 512;
/** A stream that is used turn after turn is read on a timer instead. */
const BUSY_TURNS = 4;
const BUSY_MS = 20;

/** On while the next change of a monitor would be news. */
export const WANTS_CHANGE = new Interest('on');

const marks = new ResourceState(() => ({ isMarked: false, turns: 0 }));
let changed: Monitor[] = [];
const busy = new Set<Monitor>();
let turnIsBooked = false;
let timerIsSet = false;

export function markChanged(monitor: Monitor): void {
  const mark = marks.of(monitor);
  if (mark.isMarked) return;
  if (changed.length >= MAX_CHANGED) reviewChanges();
  if (!turnIsBooked) atEndOfTurn(endTurn);
  turnIsBooked = mark.isMarked = true;
  WANTS_CHANGE.turnOff(monitor);
  changed.push(monitor);
}

/** A monitor that has closed is let go when this turn ends, however busy it was. */
export function markClosed(monitor: Monitor): void {
  const mark = marks.peek(monitor);
  if (mark?.isMarked !== true) return;
  if (mark.turns > BUSY_TURNS && busy.delete(monitor)) mark.isMarked = false;
  mark.turns = 0;
  markChanged(monitor);
}

function reviewNow(monitors: Monitor[]): void {
  for (const monitor of monitors) {
    marks.of(monitor).isMarked = false;
    WANTS_CHANGE.turnOn(monitor);
  }
  if (monitors.length > 0) review(monitors);
}

const onTimer = guard(() => {
  timerIsSet = false;
  reviewChanges();
});

function endTurn(): void {
  const quiet: Monitor[] = [];
  for (const monitor of changed) {
    if (++marks.of(monitor).turns > BUSY_TURNS) busy.add(monitor);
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
