import { packageAt } from '../../../report/blame/callers.js';
import { isUserFrame } from '../../../report/blame/origin.js';
import type { Stack } from '../../../report/blame/stack.js';
import type { Frame } from '../../../report/finding.js';
import { currentTurn } from '../../core/turn.js';
import type { Subject } from '../../core/subject.js';

// A message is often written in parts: a header, a length and a body. Losing it is one fault, with one fix.

const lastMessages = new WeakMap<Subject, { key: string; first: Frame }>();

/**
 * The line that wrote the first part of the message that the refused `call` belongs to. A message is what one call of a
 * dependency, or of one of the program's own functions, writes in one turn.
 */
export function firstPart(subject: Subject, call: string, now: Stack): Frame | undefined {
  const [writer, ...callers] = now.frames.filter(isUserFrame);
  if (writer === undefined) return undefined;
  const library = packageAt(writer);
  const caller = callers.find((frame) => library === undefined || packageAt(frame) !== library);
  if (library === undefined && caller === undefined) return writer;
  const key = `${currentTurn()} ${call} ${library ?? writer.file} ${caller?.line}:${caller?.column}:${caller?.file}`;
  const last = lastMessages.get(subject);
  if (last?.key === key) return last.first;
  lastMessages.set(subject, { key, first: writer });
  return writer;
}
