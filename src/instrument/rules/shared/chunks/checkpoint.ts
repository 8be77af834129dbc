import { nextTick, queueMicrotask } from '../../../../report/builtins.js';
import { fault } from '../../../core/outbox.js';
import type { HeldWrite } from './held-write.js';

// While an implementer works on a chunk, a change may be its own. But until the code that is running now has come to
// its end, only the caller can make one. A check at that moment tells the two apart.

let due: HeldWrite[] = [];
let tickReserved = false;
let microtaskReserved = false;

function check(): void {
  if (due.length === 0) return;
  const chunks = due;
  due = [];
  try {
    for (const chunk of chunks) chunk.verify();
  } catch (error) {
    fault(error);
  }
}

function onTick(): void {
  tickReserved = false;
  check();
}

function onMicrotask(): void {
  microtaskReserved = false;
  check();
}

/**
 * Call it before the implementer runs, so that the check comes ahead of whatever the implementer schedules. Which of
 * the two queues runs first depends on whether a microtask is running now, so it takes a place in both.
 */
export function reserveCheckpoint(): void {
  if (!tickReserved) nextTick(onTick);
  if (!microtaskReserved) queueMicrotask(onMicrotask);
  tickReserved = microtaskReserved = true;
}

export function verifyAtCheckpoint(chunk: HeldWrite): void {
  if (tickReserved && microtaskReserved) due.push(chunk);
}
