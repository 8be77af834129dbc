import { attach } from './attach.js';
import { MinipassView } from './families/minipass-view.js';
import { standingOf } from './late/standing.js';
import { touch } from './late/touched.js';
import type { Monitor } from './monitor.js';
import { monitorOf } from './monitor-slot.js';
import { stackForPipe } from './stacks.js';

/** A pipe can only be judged with both sides in view. */
function watched(stream: unknown): Monitor | undefined {
  const known = monitorOf(stream);
  if (known !== undefined || typeof stream !== 'object' || stream === null) return known;
  const monitor = attach(stream, false);
  if (monitor !== undefined) monitor.bystander = true;
  return monitor;
}

/** Told by `pipe()`, and again by the 'pipe' event, which is all there is when the source's class is not hooked. */
export function notePipe(source: unknown, target: unknown, ends: boolean): void {
  const from = watched(source);
  const to = watched(target);
  if (from === undefined || to === undefined || to.standing?.pipeFrom(from.standing) !== undefined) return;
  // Both halves of one HTTP exchange close with their socket, so neither can be left waiting.
  if (from.remote && to.remote && from.stream.socket != null && from.stream.socket === to.stream.socket) return;
  standingOf(from).pipeTo(standingOf(to), stackForPipe(from.profile, to.profile), ends && !from.view.pipeCleansUp);
  from.subject.note('pipe');
  touch(from);
  touch(to);
}

export function noteUnpipe(source: unknown, target: unknown): void {
  const from = monitorOf(source);
  const to = monitorOf(target);
  const pipe = to?.standing?.pipeFrom(from?.standing);
  if (from === undefined || to === undefined || pipe === undefined) return;
  // `pipe()` itself lets go when the target fails, closes or finishes, and leaves the source as it is.
  const dropped = !from.sawEnd && (to.sawError || to.sawClose || to.sawFinish);
  pipe.from.unpipe(pipe, dropped);
  from.leaveRoutine();
  touch(from);
}

/** Minipass keeps its pipes to itself, and emits no event for them. */
export function countMinipassPipes({ view }: Monitor, change: number): void {
  if (view instanceof MinipassView) view.pipeCount = Math.max(0, view.pipeCount + change);
}
