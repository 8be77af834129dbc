import { originalFrame, sourceLines } from '../../../report/blame/source-map.js';
import type { Frame } from '../../../report/finding.js';

/** The source around one call, without its comments and with its strings emptied. */
export interface CallText {
  before: string;
  /** As in `fs.writeSync` or `new Promise`. */
  callee: string;
  awaited: boolean;
  /** With their brackets. */
  args: string;
  after: string;
}

const LINES_BEFORE = 8;
const LINES_AFTER = 24;
const MAX_CHARACTERS = 2000;

const STRING_OR_COMMENT = /'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"|`(?:\\.|[^`\\])*`|\/\*[^]*?\*\/|\/\/.*/g;
const UP_TO_ARGUMENTS = /^(?:await\s+|new\s+)?[\w$.#?!]*(?=\()/;
const LAST_NAME = /(?<![\w$#])[\w$#]+$/;
const LAST_DOT = /(?<![\s.])\s*[?!]?\.\s*$/;
const KEYWORD = /^(?:await|else|new|return|void|yield)$/;
const OPERATOR = /\b(?:(?:await|yield)\s*|new\s+)$/;

const textsBySite = new Map<string, CallText | undefined>();

export function codeOnly(text: string): string {
  return text.replace(STRING_OR_COMMENT, (match) => (match.startsWith('/') ? '' : "''"));
}

/** The index just past the bracket that closes the one at `open`. */
export function pastClosing(text: string, open: number): number {
  let depth = 0;
  for (let at = open; at < text.length; at++) {
    if ('({['.includes(text.charAt(at))) depth++;
    else if (')}]'.includes(text.charAt(at)) && --depth === 0) return at + 1;
  }
  return text.length;
}

/** The index of the bracket that the last character of `text` closes. */
function opening(text: string): number {
  let depth = 0;
  for (let at = text.length - 1; at > 0; at--) {
    if (')}]'.includes(text.charAt(at))) depth++;
    else if ('({['.includes(text.charAt(at)) && --depth === 0) return at;
  }
  return 0;
}

/** Where the chain that ends `text` begins, as in `files.get(name).write`, which may span lines. */
function calleeStart(text: string): number {
  if (/[)\]]$/.test(text)) return calleeStart(text.slice(0, opening(text)));
  const name = LAST_NAME.exec(text);
  if (name === null) return text.length;
  const dot = LAST_DOT.exec(text.slice(0, name.index));
  if (dot !== null) return calleeStart(text.slice(0, dot.index));
  return KEYWORD.test(name[0]) ? text.length : name.index;
}

function read(frame: Frame): CallText | undefined {
  const { file, line, column } = originalFrame(frame);
  const lines = sourceLines(file) ?? [];
  const text = lines[line - 1];
  if (text === undefined) return undefined;
  const head = [...lines.slice(Math.max(0, line - 1 - LINES_BEFORE), line - 1), text.slice(0, column - 1)].join('\n');
  const tail = [text.slice(column - 1), ...lines.slice(line, line + LINES_AFTER)].join('\n');
  const rest = codeOnly(tail.slice(0, MAX_CHARACTERS));
  const name = UP_TO_ARGUMENTS.exec(rest)?.[0];
  if (name === undefined) return undefined;
  const upToCall = codeOnly(head.slice(-MAX_CHARACTERS)) + name;
  const start = calleeStart(upToCall);
  const operator = OPERATOR.exec(upToCall.slice(0, start))?.[0] ?? '';
  const constructs = operator.startsWith('new');
  const end = pastClosing(rest, name.length);
  return {
    before: upToCall.slice(0, start - operator.length),
    callee: (constructs ? operator : '') + upToCall.slice(start),
    awaited: operator !== '' && !constructs,
    args: rest.slice(name.length, end),
    after: rest.slice(end),
  };
}

/** Gives `undefined` if there is no source, or no plain call at that place. */
export function callTextAt(frame: Frame): CallText | undefined {
  const site = `${frame.line}:${frame.column} ${frame.file}`;
  if (!textsBySite.has(site)) textsBySite.set(site, read(frame));
  return textsBySite.get(site);
}
