import { lineOf } from '../blame/callers.js';
import { userFrame } from '../blame/origin.js';
import { scriptPath, Stack } from '../blame/stack.js';
import { readTextIfThere } from '../builtins.js';
import type { Frame } from '../finding.js';

// Parsing a library costs a test suite a tenth of a second, and its text alone mostly shows that there is no need.

const MAX_REMEMBERED = 1000;
const LISTENS = /^(?:on|once|addListener)\(\s*['"]\w+['"]\s*,/;
/** A comment may be indented in any way. */
const NO_CODE = /^\s*(?:\/[/*]|\*)/;
const PROMISE = /Promise\s*(?:<.*>)?\(/;

const known = new Map<string, boolean>();

/** The line, and those above it that are indented no deeper than all in between. The ones that enclose it are among them. */
function outline(lines: readonly string[]): string[] {
  let depth = Infinity;
  let inTemplate = false;
  return lines.toReversed().filter((text) => {
    if (text.split('`').length % 2 === 0) inTemplate = !inTemplate;
    const indent = text.search(/\S/);
    if (indent === -1 || indent > depth || NO_CODE.test(text)) return false;
    if (!inTemplate && !text.includes('`')) depth = indent;
    return true;
  });
}

function isPlainAt({ file, line, column }: Frame): boolean {
  const lines = readTextIfThere(scriptPath(file))?.split('\n', line) ?? [];
  return LISTENS.test(lines[line - 1]?.slice(column - 1) ?? '') && !outline(lines).some((text) => PROMISE.test(text));
}

/** Whether the program's innermost call is a plain `on('event', listener)`, outside any promise's executor. */
export function addsPlainListener(stack: Stack): boolean {
  const frame = userFrame(stack);
  if (frame === undefined) return false;
  const place = lineOf(stack);
  if (!known.has(place) && known.size < MAX_REMEMBERED) known.set(place, isPlainAt(frame));
  return known.get(place) === true;
}
