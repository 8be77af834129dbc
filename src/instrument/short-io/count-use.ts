import { isUserFrame, originOf } from '../../report/blame/origin.js';
import { originalFrame, sourceLines } from '../../report/blame/source-map.js';
import type { Stack } from '../../report/blame/stack.js';
import type { Frame } from '../../report/finding.js';

// A caller that throws on a short count and one that never looks at it make the same calls: a write, then a close.
// Only their source tells them apart. It is read as text, so whatever is not plain to see is `unknown`.

/**
 * - `discarded`: the count is never looked at.
 * - `raises`: it is compared with what was due, and a difference is raised as a failure.
 * - `compared`: it is compared with what was due.
 * - `looped`: the call is in a loop that runs until it has enough, or until a count of 0.
 */
export type CountUse = 'discarded' | 'raises' | 'compared' | 'looped' | 'unknown';

const LINES_BEFORE = 8;
const LINES_AFTER = 24;
const MAX_CHARACTERS = 2000;
const MAX_WRAPPERS = 3;

const COMMENT = /\/\*[^]*?\*\/|(?<![:'"`\\])\/\/.*/g;
const STRING = /'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"|`(?:\\.|[^`\\])*`/g;
const CALLEE = /(?:\b(await|yield)\s+)?(\(0,\s*[\w$.]+\)|[\w$.#?!]+)$/;
const TRANSFER = /(?:read|write)v?(?:Sync|Async)?\)?$/i;
const STATEMENT_BEFORE = /(?:^|[;{})]|\belse|\bvoid|[\w$'\]][ \t\r]*\n)\s*$/;
const STATEMENT_AFTER = /^(?:\s*(?:[;}]|$)|[ \t]*\n\s*[\w$])/;
const ASSIGNED = /(?:\{([^{}]*)\}|([\w$.#]+))\s*(?::\s*\w+\s*)?(\+|-)?=\s*\(?\s*$/;
const PARAMETERS = /^[^(=]*\(([^)]*)\)|^(?:async\s+)?([\w$]+)\s*=>/;
const COMPARISON = String.raw`(?:[!=]==?|(?<![=<>])[<>]=?(?![<>]))`;
const FAILURE = /\b(?:throw|reject|assert|abort|exit|exitCode|fail|destroy)\b|Error\b|return\s+false/;
const LOOP = /\b(?:while|for|do)\b/;
const IO_LIBRARY = /[\\/]dist[\\/]io[\\/]/;

const usesBySite = new Map<string, CountUse | 'returned'>();

function codeOnly(text: string): string {
  return text.replace(COMMENT, '').replace(STRING, "''");
}

/** The index just past the bracket that closes the one at `open`. */
function pastClosing(text: string, open: number): number {
  let depth = 0;
  for (let at = open; at < text.length; at++) {
    if ('({['.includes(text.charAt(at))) depth++;
    else if (')}]'.includes(text.charAt(at)) && --depth === 0) return at + 1;
  }
  return text.length;
}

/** What a condition guards, and its `else`, given the text from inside the condition on. */
function branchAfter(text: string): string {
  const body = text.slice(pastClosing(`(${text}`, 0) - 1).trimStart();
  const end = body.startsWith('{') ? pastClosing(body, 0) : body.search(/[;\n]|$/) + 1;
  const otherwise = /^\s*else\b[^;}]*/.exec(body.slice(end))?.[0] ?? '';
  return body.slice(0, end) + otherwise;
}

function pattern(name: string): string {
  return String.raw`(?<![\w$])${name.replace(/[$.]/g, '\\$&')}(?:\.bytes(?:Read|Written))?(?![\w$.])`;
}

/** How `code`, which follows the call, uses the variable `name`. `before` leads up to the call. */
function useOfName(name: string, before: string, code: string): CountUse {
  const count = pattern(name);
  if (new RegExp(String.raw`\b(?:assert[\w.]*|expect|\w*[eE]qual)\(\s*${count}`).test(code)) return 'raises';
  const withDue = String.raw`${count}\s*\)?\s*${COMPARISON}(?!=|\s*(?:0|-1|'')(?![\w.]))|(?<!\b0\s*|[=!])${COMPARISON}\s*${count}`;
  const comparisons = [...code.matchAll(new RegExp(withDue, 'g'))];
  if (comparisons.some(({ index }) => FAILURE.test(branchAfter(code.slice(index))))) return 'raises';
  if (comparisons.length > 0) return 'compared';
  if (!LOOP.test(before)) return 'unknown';
  const withZero = new RegExp(String.raw`${count}\s*\)?\s*${COMPARISON}\s*0|!${count}|while\s*\(${count}`);
  const total = new RegExp(String.raw`([\w$.#]+)\s*[+-]=\s*${count}`).exec(code)?.[1];
  const bounded =
    total !== undefined &&
    new RegExp(String.raw`while\s*\([^)]*${pattern(total)}|;\s*${pattern(total)}\s*[<>]`).test(before + code);
  return bounded || withZero.test(code) ? 'looped' : 'unknown';
}

function useOfResult(before: string, after: string): CountUse {
  const [, fields, variable, adds] = ASSIGNED.exec(before) ?? [];
  if (adds !== undefined) return useOfName('$count', before, `${variable} += $count${after}`);
  if (variable !== undefined) return useOfName(variable, before, variable + after);
  if (fields === undefined) return useOfName('$count', before, `${/[\w.]*\($/.exec(before)?.[0] ?? ''}$count${after}`);
  const [field, alias] = /bytes(?:Read|Written)(?:\s*:\s*([\w$]+))?/.exec(fields) ?? [];
  if (field !== undefined) return useOfName(alias ?? field, before, after);
  return fields.includes('...') ? 'unknown' : 'discarded';
}

function readSite(frame: Frame, needsAwait: boolean): CountUse | 'returned' {
  const { file, line, column } = originalFrame(frame);
  const lines = sourceLines(file) ?? [];
  const text = lines[line - 1];
  if (text === undefined) return 'unknown';
  const head = [...lines.slice(Math.max(0, line - 1 - LINES_BEFORE), line - 1), text.slice(0, column - 1)].join('\n');
  const tail = [text.slice(column - 1), ...lines.slice(line, line + LINES_AFTER)].join('\n');
  const rest = codeOnly(tail.slice(0, MAX_CHARACTERS));
  const name = /^(?:await\s+)?[\w$.#?!]*(?=\()/.exec(rest)?.[0];
  if (name === undefined) return 'unknown';
  const upToCall = codeOnly(head.slice(-MAX_CHARACTERS)) + name;
  const callee = CALLEE.exec(upToCall);
  if (callee === null) return 'unknown';
  const before = upToCall.slice(0, callee.index);
  const after = rest.slice(pastClosing(rest, name.length));
  const endsStatement = STATEMENT_AFTER.test(after);
  if (endsStatement && /(?:\breturn|=>)\s*$/.test(before)) return 'returned';
  if (needsAwait && callee[1] === undefined) return 'unknown';
  if (!endsStatement || !STATEMENT_BEFORE.test(before)) return useOfResult(before, after);
  return TRANSFER.test(callee[0]) ? 'discarded' : 'unknown';
}

/** Gives `undefined` for a callback that only passes its arguments on, as that of `util.promisify` does. */
function useInCallback(callback: object): CountUse | undefined {
  const text = codeOnly(Function.prototype.toString.call(callback));
  const [header, list, single] = PARAMETERS.exec(text) ?? [];
  const parameters = list ?? single;
  if (header === undefined || parameters === undefined || /\barguments\b|\[native code\]/.test(text)) return undefined;
  if (parameters.includes('...')) return undefined;
  const name = /^[^,]*,\s*([\w$]+)/.exec(parameters)?.[1];
  const body = text.slice(header.length);
  if (name === undefined || !new RegExp(pattern(name)).test(body)) return 'discarded';
  const use = useOfName(name, '', body);
  return use === 'unknown' ? undefined : use;
}

/** `iosan/io` deals with counts itself, so the user's line above it says nothing about this one. */
function cameFromIoLibrary(stack: Stack): boolean {
  const inLibrary = ({ file }: Frame): boolean => IO_LIBRARY.test(file) && originOf(file).kind === 'iosan';
  const caller = stack.find((frame) => inLibrary(frame) || isUserFrame(frame));
  return caller !== undefined && inLibrary(caller);
}

/** What the code that made a call does with its count, which goes to `callback` or else is the result. */
export function countUse(stack: Stack, callback: object | undefined): CountUse {
  if (cameFromIoLibrary(stack)) return 'unknown';
  const inCallback = callback && useInCallback(callback);
  if (inCallback !== undefined) return inCallback;
  const needsAwait = callback !== undefined;
  for (const frame of stack.frames.filter(isUserFrame).slice(0, MAX_WRAPPERS)) {
    const site = `${needsAwait} ${frame.line}:${frame.column} ${frame.file}`;
    let use = usesBySite.get(site);
    if (use === undefined) usesBySite.set(site, (use = readSite(frame, needsAwait)));
    if (use !== 'returned') return use;
  }
  return 'unknown';
}
