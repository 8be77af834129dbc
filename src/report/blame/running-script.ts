import type { SourceMap } from 'node:module';
import { builtin } from '../builtins.js';
import { originOf } from './origin.js';
import { type ListedScript, listedScriptsAt, refreshScripts } from './script-list.js';
import { fileText, ScriptText } from './script-text.js';
import { OFFSET, type ScriptFrame, scriptPath, seenScripts } from './stack.js';

/** The code that a frame's line and column count in: the file itself, or what a transpiler made of it. */
export interface RunningScript {
  path: string;
  /** Missing when only its map is known. */
  code?: ScriptText;
  /** The map's URL, or the map itself. */
  map?: string | object;
}

const MAP_COMMENT = /^\/\/[#@] sourceMappingURL=([^\s'"`]+)(?:\s|\/\/.*|\/\*.*?\*\/)*$/;
/** V8 places a call or a function at the start of a name or at punctuation, never at a space or inside a word. */
const TOKEN_START = /^(?:[^\w$][\w$]|[^][^\w$\s])$/;

const byOrigin = new WeakMap<object, RunningScript>();
/** Code that was compiled with a `lineOffset` or a `columnOffset` fits no frame, however often V8 is asked. */
const misfits = new Set<string>();
const byFrame = new Map<string, RunningScript>();

/** One object for each script, so that its map is loaded once. */
function once(origin: object, make: () => RunningScript): RunningScript {
  let script = byOrigin.get(origin);
  if (script === undefined) byOrigin.set(origin, (script = make()));
  return script;
}

function mapUrlIn(text: string): string | undefined {
  const at = text.lastIndexOf(' sourceMappingURL=');
  return at < 0 ? undefined : MAP_COMMENT.exec(text.slice(Math.max(0, at - '//#'.length)))?.[1];
}

/** Compiling moves the starts of lines, so a frame's offset agrees with its line and column only in the text that ran. */
function fits(code: ScriptText, { line, column, [OFFSET]: offset }: ScriptFrame): boolean {
  const at = code.offsetOf(line, column);
  // Some loaders drop a byte-order mark.
  return (
    at !== undefined && (offset === undefined || at === offset || (code.text[0] === '\ufeff' && at === offset + 1))
  );
}

/** Node keeps the maps of loaded modules under `--enable-source-maps`, which tsx turns on. */
function fromNode(path: string, { line, column, [OFFSET]: offset }: ScriptFrame): RunningScript | undefined {
  const known = builtin('node:module').findSourceMap?.(path) as (SourceMap & { lineLengths?: number[] }) | undefined;
  const lengths = known?.lineLengths;
  if (known === undefined || lengths === undefined || column > (lengths[line - 1] ?? 0)) return undefined;
  const lineStart = lengths.slice(0, line - 1).reduce((sum, length) => sum + length + 1, 0);
  return lineStart + column - 1 === offset ? once(known, () => ({ path, map: known.payload })) : undefined;
}

function fromDisk(path: string, frame: ScriptFrame): RunningScript | undefined {
  const code = fileText(path);
  const offset = frame[OFFSET];
  if (code === undefined || offset === undefined || !fits(code, frame)) return undefined;
  const at = code.offsetOf(frame.line, frame.column) ?? 0;
  if (!TOKEN_START.test((code.text[at - 1] ?? ' ') + code.text.charAt(at))) return undefined;
  const script = once(code, () => ({ path, code, map: mapUrlIn(code.text) }));
  // A first line starts at 0 in any text, which proves nothing. But dependencies and built files are run as they are.
  return frame.line > 1 || script.map !== undefined || originOf(path).package !== undefined ? script : undefined;
}

function asRunning(listed: ListedScript): RunningScript {
  const { path, text = '', mapUrl: map } = listed;
  return once(listed, () => ({ path, code: new ScriptText(text), map }));
}

function fromV8(path: string, frame: ScriptFrame): RunningScript | undefined {
  const fetched = (): RunningScript[] =>
    listedScriptsAt(path)
      .filter(({ text }) => text !== undefined)
      .map(asRunning);
  const fitting = (): RunningScript | undefined =>
    fetched().find(({ code }) => code !== undefined && fits(code, frame));
  const known = fitting();
  if (known !== undefined) return known;
  if (!misfits.has(path)) refreshScripts((script) => script.path === path);
  const found = fitting();
  if (found === undefined) misfits.add(path);
  return found ?? fetched()[0];
}

/** Tries the cheap ways first: only code that was compiled in memory, unknown to Node, needs V8's list of scripts. */
export function runningScript(given: ScriptFrame): RunningScript {
  const frame = given[OFFSET] === undefined ? (seenScripts.get(given.file) ?? given) : given;
  const key = `${frame.line}:${frame.column}:${frame[OFFSET]}:${frame.file}`;
  let script = byFrame.get(key);
  if (script === undefined) {
    const path = scriptPath(frame.file);
    script = fromDisk(path, frame) ?? fromNode(path, frame) ?? fromV8(path, frame);
    const code = script === undefined ? fileText(path) : undefined;
    byFrame.set(key, (script ??= { path, code, map: code && mapUrlIn(code.text) }));
  }
  return script;
}

/** The text that a frame's line and column count in. */
export function runningCode(frame: ScriptFrame): ScriptText | undefined {
  const { path, code } = runningScript(frame);
  return code ?? fromV8(path, frame)?.code;
}
