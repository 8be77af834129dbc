import { functionFrame } from '../../report/blame/scripts.js';
import { isSamePlace, scriptPath, Stack } from '../../report/blame/stack.js';
import { textOf } from '../../report/builtins.js';
import type { Frame } from '../../report/finding.js';
import { liveOf, readFunction } from './live-function.js';

type Place = Pick<Frame, 'line' | 'column'>;

interface Extent {
  start: Frame;
  end: Place;
}

const extents = new WeakMap<object, Extent | undefined>();

/** Where the function behind any wrappers is written. */
function extentOf(fn: object): Extent | undefined {
  const inner = liveOf(fn) ?? fn;
  const start = functionFrame(inner);
  if (start === undefined) return undefined;
  const text = textOf(inner);
  // V8 places an arrow function at its start, and any other at its parameters.
  const lines = text.slice(readFunction(fn)?.type === 'ArrowFunctionExpression' ? 0 : text.indexOf('(')).split('\n');
  const column = (lines.length === 1 ? start.column : 1) + (lines.at(-1) as string).length;
  return { start, end: { line: start.line + lines.length - 1, column } };
}

function isBefore(one: Place, other: Place): boolean {
  return one.line < other.line || (one.line === other.line && one.column < other.column);
}

/**
 * Whether code that is written inside `fn` is on `stack`. That includes the generator that a compiler makes of an async
 * body. The frames of `calledAt` prove nothing: they ran before `fn` did, as when its caller shares a wrapper with it.
 */
export function isCalledBy(fn: object, stack: Stack, calledAt: Stack | undefined): boolean {
  if (!extents.has(fn)) extents.set(fn, extentOf(fn));
  const extent = extents.get(fn);
  if (extent === undefined) return false;
  const isInside = (frame: Frame): boolean =>
    !isBefore(frame, extent.start) && isBefore(frame, extent.end) && scriptPath(frame.file) === extent.start.file;
  return stack.find((frame) => isInside(frame) && !calledAt?.find((old) => isSamePlace(old, frame))) !== undefined;
}
