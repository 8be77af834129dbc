import type { Finding, Frame, Severity } from '../finding.js';
import { builtin } from '../builtins.js';
import { excerpt, fingerprintOf, frameKey, lineKey, MAX_SNIPPET, stableFile } from './fingerprint.js';
import { FunctionRef } from './function-ref.js';
import { isUserFrame, originOf, userFrame } from './origin.js';
import { functionFrame } from './scripts.js';
import { fingerprintedFrame, originalFrame, sourceLines } from './source-map.js';
import { Stack } from './stack.js';

/** Something that may hold the line to fix: a stack, a function, or a frame that is already known. */
export type Suspect = Stack | FunctionRef | Frame | ((...args: never[]) => unknown) | undefined;

/** A blamed line as a finding shows it. */
export type Place = Pick<Finding, 'location' | 'snippet' | 'context' | 'packageVersion'>;

const { isAbsolute, relative, sep } = builtin('node:path');
const CONTEXT_LINES = 2;
const MAX_FRAMES = 16;

const keys = new Map<string, string | undefined>();

function frameOf(suspect: Suspect): Frame | undefined {
  if (suspect instanceof Stack) return userFrame(suspect);
  if (suspect instanceof FunctionRef) return suspect.frame();
  return typeof suspect === 'function' ? functionFrame(suspect) : suspect;
}

/** The first suspect that has a line outside Node, iosan and the base libraries. */
export function blame(suspects: readonly Suspect[]): Frame | undefined {
  for (const suspect of suspects) {
    const frame = frameOf(suspect);
    if (frame !== undefined && isUserFrame(frame)) return frame;
  }
  return undefined;
}

function displayPath(file: string, root: string): string {
  return (isAbsolute(file) ? relative(root, file) : file).replaceAll(sep, '/');
}

function contextOf(lines: readonly string[], line: number): NonNullable<Finding['context']> {
  const cut = (text: string): string => text.slice(0, MAX_SNIPPET).trimEnd();
  // The break that ends a file starts no line.
  const end = Math.min(line + CONTEXT_LINES, lines.at(-1) === '' ? lines.length - 1 : lines.length);
  return {
    before: lines.slice(Math.max(0, line - 1 - CONTEXT_LINES), line - 1).map(cut),
    after: lines.slice(line, end).map(cut),
  };
}

export function describePlace(blamed: Frame, root: string): Place {
  const frame = originalFrame(blamed);
  const { package: name, version } = originOf(originOf(frame.file).package === undefined ? blamed.file : frame.file);
  const file = displayPath(frame.file, root);
  const lines = sourceLines(frame.file);
  const text = lines?.[frame.line - 1];
  return {
    location: { file, line: frame.line, column: frame.column, ...(name !== undefined && { package: name }) },
    ...(text !== undefined && { snippet: excerpt(text, frame.column), context: contextOf(lines ?? [], frame.line) }),
    ...(version !== undefined && { packageVersion: version }),
  };
}

export function fingerprintAt(rule: string, severity: Severity, blamed: Frame | undefined, root: string): string {
  if (blamed === undefined) return fingerprintOf(rule, severity, '');
  const frame = fingerprintedFrame(blamed);
  const file = stableFile(displayPath(frame.file, root));
  return fingerprintOf(rule, severity, file, lineKey(sourceLines(frame.file), frame));
}

function keyOf(running: Frame): string | undefined {
  const place = `${running.line}:${running.column}:${running.file}`;
  if (!keys.has(place)) {
    const frame = fingerprintedFrame(running);
    keys.set(place, frameKey(lineKey(sourceLines(frame.file), frame)));
  }
  return keys.get(place);
}

export function displayFrame(running: Frame, root: string): Frame {
  const frame = originalFrame(running);
  const key = isUserFrame(running) ? keyOf(running) : undefined;
  return { ...frame, file: displayPath(frame.file, root), ...(key !== undefined && { key }) };
}

/** A stack's frames as a report shows them: mapped to sources, relative, and without iosan's own. */
export function displayFrames(stack: Stack, root: string): Frame[] {
  return stack.frames
    .filter(({ file }) => file !== '' && originOf(file).kind !== 'iosan')
    .slice(0, MAX_FRAMES)
    .map((frame) => displayFrame(frame, root));
}
