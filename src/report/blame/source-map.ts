import { builtin } from '../builtins.js';
import type { Frame } from '../finding.js';
import { loadMap, type MapFile, type MapSource } from './map-file.js';
import { isUserFrame, originOf } from './origin.js';
import { type RunningScript, runningScript } from './running-script.js';
import { fileText, ScriptText } from './script-text.js';
import { sourcePath } from './source-path.js';
import { isSamePlace, scriptPath, type Stack } from './stack.js';

const { resolve } = builtin('node:path');

const maps = new WeakMap<RunningScript, MapFile | undefined>();
const paths = new WeakMap<MapSource, string | undefined>();
/** Texts that only a map or V8 has. */
const notOnDisk = new Map<string, ScriptText>();

function remember(path: string, text: string | undefined): void {
  if (text !== undefined && !notOnDisk.has(path)) notOnDisk.set(path, new ScriptText(text));
}

function mapOf(script: RunningScript): MapFile | undefined {
  if (!maps.has(script)) maps.set(script, loadMap(script));
  return maps.get(script);
}

function isIgnored(frame: Frame): boolean {
  return mapOf(runningScript(frame))?.trace(frame.line - 1, frame.column - 1)?.source.ignored === true;
}

/** If `blamed` is on a source map's `ignoreList`, its first caller in one of `stacks` that is not. Otherwise it is `blamed`. */
export function pastIgnored(blamed: Frame, stacks: readonly (Stack | undefined)[]): Frame {
  if (!isIgnored(blamed)) return blamed;
  const callers = stacks.flatMap((stack) => {
    const at = stack?.frames.findIndex((frame) => isSamePlace(frame, blamed)) ?? -1;
    return stack === undefined || at === -1 ? [] : stack.frames.slice(at + 1);
  });
  return callers.find((frame) => isUserFrame(frame) && !isIgnored(frame)) ?? blamed;
}

function mapFrame(frame: Frame, pathOf: (source: MapSource, map: MapFile) => string | undefined): Frame {
  const { function: name, file, line, column } = frame;
  if (originOf(file).kind === 'node') return { function: name, file, line, column };
  const script = runningScript(frame);
  const map = mapOf(script);
  const traced = map?.trace(line - 1, column - 1);
  const path = map && traced && pathOf(traced.source, map);
  if (traced === undefined || path === undefined) {
    if (script.code !== undefined && !notOnDisk.has(script.path)) notOnDisk.set(script.path, script.code);
    return { function: name, file: script.path, line, column };
  }
  remember(path, traced.source.content);
  return { function: name, file: path, line: traced.line + 1, column: traced.column + 1 };
}

/** The place in the original source, with an absolute path. */
export function originalFrame(frame: Frame): Frame {
  return mapFrame(frame, (source, { folder }) => {
    if (!paths.has(source)) paths.set(source, sourcePath(source, folder));
    return paths.get(source);
  });
}

/** The place that a fingerprint is made from. Stored baselines depend on this plainer reading of maps, so it must not change. */
export function fingerprintedFrame(frame: Frame): Frame {
  return mapFrame(frame, ({ name, root, content }, { folder, irregular }) => {
    if (irregular) return undefined;
    try {
      const path = resolve(folder, scriptPath(root), scriptPath(name).replace(/^webpack:\/\/[^/]*\//, ''));
      return content !== undefined || sourceText(path) !== undefined ? path : undefined;
    } catch {
      // A `file:` URL of another system.
      return undefined;
    }
  });
}

/** The text of a file that `originalFrame` gave. */
export function sourceText(path: string): ScriptText | undefined {
  return fileText(path) ?? notOnDisk.get(path);
}

export function sourceLines(path: string): readonly string[] | undefined {
  return sourceText(path)?.lines;
}
