import type { SourceMap, SourceMapPayload } from 'node:module';
import type { Frame } from '../finding.js';
import { builtin, readTextIfThere } from '../builtins.js';
import { originOf } from './origin.js';
import { scriptText, sourceMapUrlOf } from './scripts.js';
import { scriptPath } from './stack.js';

interface LoadedMap {
  map: SourceMap;
  /** Absolute paths, by the names that the map uses. */
  paths: Map<string, string>;
}

const { dirname, resolve } = builtin('node:path');
const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/;

const maps = new Map<string, LoadedMap | undefined>();
const embeddedSources = new Map<string, string>();
const linesByPath = new Map<string, string[] | undefined>();

function decodeDataUrl(url: string): string {
  const comma = url.indexOf(',');
  const body = url.slice(comma + 1);
  return url.slice(0, comma).endsWith(';base64') ? Buffer.from(body, 'base64').toString() : decodeURIComponent(body);
}

function loadMap(script: string): LoadedMap | undefined {
  const url = sourceMapUrlOf(script);
  if (url === undefined) return undefined;
  try {
    const inline = url.startsWith('data:');
    const mapFile = inline
      ? script
      : resolve(dirname(script), url.startsWith('file:') ? scriptPath(url) : decodeURI(url));
    const payload = JSON.parse(inline ? decodeDataUrl(url) : (readTextIfThere(mapFile) ?? '')) as SourceMapPayload;
    const paths = new Map<string, string>();
    payload.sources.forEach((source, index) => {
      const name = scriptPath(source).replace(/^webpack:\/\/[^/]*\//, '');
      const path = resolve(dirname(mapFile), scriptPath(payload.sourceRoot ?? ''), name);
      const text: unknown = payload.sourcesContent?.[index];
      if (typeof text === 'string') embeddedSources.set(path, text);
      // A package may ship a map without its sources. The built file is then the only line that a user can open.
      if (typeof text === 'string' || sourceLines(path) !== undefined) paths.set(source, path);
    });
    return { map: new (builtin('node:module').SourceMap)(payload), paths };
  } catch {
    // A missing or broken map leaves positions in the built file, which are still true.
    return undefined;
  }
}

/** The place in the original source, with an absolute path. */
export function originalFrame(frame: Frame): Frame {
  if (originOf(frame.file).kind === 'node') return frame;
  const script = scriptPath(frame.file);
  if (!maps.has(script)) maps.set(script, loadMap(script));
  const loaded = maps.get(script);
  const entry = loaded?.map.findEntry(frame.line - 1, frame.column - 1);
  const mapped = entry !== undefined && 'originalSource' in entry ? entry : undefined;
  const file = mapped && loaded?.paths.get(mapped.originalSource);
  if (mapped === undefined || file === undefined) return { ...frame, file: script };
  return { function: frame.function, file, line: mapped.originalLine + 1, column: mapped.originalColumn + 1 };
}

export function sourceLines(path: string): readonly string[] | undefined {
  if (!linesByPath.has(path)) {
    linesByPath.set(path, (readTextIfThere(path) ?? embeddedSources.get(path) ?? scriptText(path))?.split(LINE_BREAK));
  }
  return linesByPath.get(path);
}
