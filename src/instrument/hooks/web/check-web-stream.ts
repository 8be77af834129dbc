import { builtin } from '../../../report/builtins.js';
import type { CheckOptions } from '../../core/options/options.js';
import type { Subject } from '../../core/subject.js';
import { brandOf, controllerOf } from '../node/web-state.js';
import { canWatch, FAMILIES, FAMILY_NAMES, type FamilyName, prepare } from './families.js';
import type { WebMonitor } from './monitor.js';
import { monitorOf, newSubject } from './monitors.js';

function familyOf(value: unknown): FamilyName | undefined {
  const brand = brandOf(value);
  return FAMILY_NAMES.find((name) => name === brand);
}

/** A stream, or the two sides of a pair such as a CompressionStream. */
function sidesOf(target: object): object[] {
  const family = familyOf(target);
  if (family === 'ReadableStream' || family === 'WritableStream') return [target];
  if (!('readable' in target && 'writable' in target)) return [];
  const sides = [target.writable, target.readable];
  return familyOf(sides[0]) === 'WritableStream' && familyOf(sides[1]) === 'ReadableStream' ? (sides as object[]) : [];
}

export function monitorsOf(target: object): WebMonitor[] {
  return sidesOf(target).flatMap((side) => monitorOf(side) ?? []);
}

/** Checks a web stream, or a pair of them, in place, from its next call on. */
export function checkWebStream(target: object, options: CheckOptions): object | undefined {
  const sides = sidesOf(target);
  if (sides.length === 0) return undefined;
  if (!canWatch()) return target;
  for (const name of FAMILY_NAMES) prepare(name, builtin('node:stream/web'));
  let subject: Subject | undefined;
  for (const stream of new Set([...sides, target])) {
    const family = familyOf(stream);
    // A transform that came from another thread has no controller, and is just two streams.
    const controller = controllerOf(stream);
    if (family === undefined || controller === undefined) continue;
    FAMILIES[family].watch(controller, () => (subject ??= newSubject(target, 'Checked at')));
  }
  for (const monitor of monitorsOf(target)) {
    monitor.subject.apply(options);
    monitor.markChanged();
  }
  return target;
}
