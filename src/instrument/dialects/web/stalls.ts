import { userFrame } from '../../../report/blame/origin.js';
import type { Frame } from '../../../report/finding.js';
import { onExit } from '../../output/exit.js';
import { atEndOfTurn } from '../../model/turn.js';
import { report } from '../../output/violation.js';
import { soon } from './microtasks.js';
import type { Stall, Stallable } from './stall.js';

/** The last that was seen of a stream with something outstanding. */
interface Sighting {
  stall: Stall;
  monitor: WeakRef<Stallable> | undefined;
  /** How many collected streams it stands for. */
  count: number;
}

/** A program may make streams without ever letting the event loop turn. */
const MAX_TOUCHED = 512;

const touched = new Set<Stallable>();
const sightings = new Set<Sighting>();
const sightingOf = new WeakMap<Stallable, Sighting>();
/** Collected streams, one for each place in the code, so that memory stays flat. */
const collected = new Map<string, Sighting>();
const audited = new WeakSet<Stallable>();
let registry: FinalizationRegistry<Sighting> | undefined;
let sweepDue = false;

function placeOf({ subject, violation, method, waiters }: Stall): string {
  const frames = [subject.created, ...waiters].map(userFrame);
  const places = frames.map((frame) => frame && `${frame.file}:${frame.line}:${frame.column}`);
  return [violation?.rule, violation?.severity, method?.name, subject.capture === undefined, ...places].join();
}

function onCollected(sighting: Sighting): void {
  if (!sightings.delete(sighting)) return;
  const place = placeOf(sighting.stall);
  const known = collected.get(place);
  if (known === undefined) collected.set(place, { ...sighting, monitor: undefined });
  else known.count++;
}

function sweep(): void {
  for (const monitor of touched) {
    const stall = audited.has(monitor) ? undefined : monitor.stall();
    let sighting = sightingOf.get(monitor);
    if (stall === undefined) {
      if (sighting !== undefined) sightings.delete(sighting);
      continue;
    }
    if (sighting === undefined) {
      sightingOf.set(monitor, (sighting = { stall, monitor: new WeakRef(monitor), count: 1 }));
      (registry ??= new FinalizationRegistry(onCollected)).register(monitor, sighting);
    }
    sighting.stall = stall;
    sightings.add(sighting);
  }
  touched.clear();
}

/** Says that a stream's state has changed. It is looked at when the turn ends, before it can be collected. */
export function touch(monitor: Stallable): void {
  if (touched.has(monitor)) return;
  if (touched.add(monitor).size === MAX_TOUCHED) soon(sweep);
  if (sweepDue) return;
  sweepDue = true;
  atEndOfTurn(() => {
    sweepDue = false;
    sweep();
  });
}

/** The stalls whose method made a call that is itself waiting on another stream. */
function victimsAmong(methods: ReadonlyMap<Stall, Frame>, stalls: readonly Stall[]): Set<Stall> {
  const byName = new Map<string, [Stall, Frame][]>();
  for (const entry of methods) {
    const key = `${entry[1].function} ${entry[1].file}`;
    if (!byName.has(key)) byName.set(key, []);
    byName.get(key)?.push(entry);
  }
  const victims = new Set<Stall>();
  for (const awaited of stalls) {
    for (const frame of awaited.waiters.flatMap(({ frames }) => frames)) {
      // A file may have several methods of one name: the frame is in the last that starts above it.
      const above = byName.get(`${frame.function} ${frame.file}`)?.filter(([, { line }]) => line <= frame.line) ?? [];
      const nearest = above.reduce((most, [, { line }]) => Math.max(most, line), 0);
      for (const [stall, { line }] of above) {
        if (line === nearest && stall.subject !== awaited.subject) victims.add(stall);
      }
    }
  }
  return victims;
}

function judge(all: readonly Sighting[], wanted: (sighting: Sighting) => boolean, late: boolean): void {
  const stalls = all.map(({ stall }) => stall);
  const methods = new Map<Stall, Frame>();
  for (const stall of stalls) {
    const frame = stall.violation && stall.method?.locate();
    if (frame !== undefined) methods.set(stall, frame);
  }
  const victims = victimsAmong(methods, stalls);
  for (const { stall, count } of all.filter(wanted)) {
    const { subject, violation, method, opaque } = stall;
    if (violation === undefined || victims.has(stall) || (method !== undefined && !methods.has(stall))) continue;
    if (opaque && stalls.some((other) => other.subject !== subject && other.violation !== undefined)) continue;
    report(subject, { ...violation, blame: [methods.get(stall), ...violation.blame], late, count });
  }
}

/** Judges some streams now, as if the event loop had drained, and not again. */
export function auditStalls(monitors: readonly Stallable[]): void {
  for (const monitor of monitors) touched.add(monitor);
  sweep();
  const own = new Set(monitors.map((monitor) => sightingOf.get(monitor)));
  judge([...sightings], (sighting) => own.has(sighting), false);
  for (const monitor of monitors) {
    audited.add(monitor);
    touched.add(monitor);
  }
  sweep();
}

export function judgeStallsAtExit(): void {
  onExit(({ drained }) => {
    if (!drained) return;
    for (const sighting of sightings) {
      const monitor = sighting.monitor?.deref();
      if (monitor !== undefined) touched.add(monitor);
    }
    sweep();
    judge([...sightings, ...collected.values()], () => true, true);
  });
}
