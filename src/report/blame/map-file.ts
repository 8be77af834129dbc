import type * as Tracing from '@jridgewell/trace-mapping';
import { builtin, readTextIfThere } from '../builtins.js';
import type { RunningScript } from './running-script.js';
import { scriptPath } from './stack.js';

/** A source as a map names it. */
export interface MapSource {
  name: string;
  root: string;
  content: string | undefined;
  /** The map's `ignoreList` says that it is not the developer's own code. */
  ignored: boolean;
}

export interface MapFile {
  /** The folder that its sources are relative to. */
  folder: string;
  /** It has sections, or a source without a name. */
  irregular: boolean;
  /** Lines and columns start at 0. */
  trace(line: number, column: number): { source: MapSource; line: number; column: number } | undefined;
}

type Sources = Pick<Tracing.TraceMap, 'sources' | 'sourceRoot' | 'sourcesContent' | 'ignoreList'>;

const { dirname, resolve } = builtin('node:path');

function decodeDataUrl(url: string): string {
  const comma = url.indexOf(',');
  const body = url.slice(comma + 1);
  return url.slice(0, comma).endsWith(';base64') ? Buffer.from(body, 'base64').toString() : decodeURIComponent(body);
}

function read(script: string, map: string | object): { file: string; payload: object } {
  if (typeof map === 'object') return { file: script, payload: map };
  if (map.startsWith('data:')) return { file: script, payload: JSON.parse(decodeDataUrl(map)) as object };
  const file = resolve(dirname(script), map.startsWith('file:') ? scriptPath(map) : decodeURI(map.replace(/\?.*/, '')));
  // The format lets a server put a line before the JSON.
  return { file, payload: JSON.parse((readTextIfThere(file) ?? '').trim().replace(/^\)\]\}'.*/, '')) as object };
}

function sourcesOf({ sources, sourceRoot, sourcesContent, ignoreList }: Sources): (MapSource | undefined)[] {
  return sources.map((name, index) =>
    name
      ? {
          name,
          root: sourceRoot ?? '',
          content: sourcesContent?.[index] ?? undefined,
          ignored: ignoreList?.includes(index) === true,
        }
      : undefined,
  );
}

function tracerOf(payload: object): MapFile['trace'] {
  const library = require('@jridgewell/trace-mapping') as typeof Tracing;
  const map = new library.FlattenMap(payload as Tracing.SectionedSourceMap);
  const sources = sourcesOf(map);
  const lines = library.decodedMappings(map);
  return (line, column) => {
    // A line's first mapping also stands for what comes before it.
    const segment = library.traceSegment(map, line, column) ?? lines[line]?.[0];
    if (segment === undefined || segment.length === 1) return undefined;
    const source = sources[segment[1]];
    return source && { source, line: segment[2], column: segment[3] };
  };
}

export function loadMap({ path, map }: RunningScript): MapFile | undefined {
  if (map === undefined) return undefined;
  try {
    const { file, payload } = read(path, map);
    return {
      folder: dirname(file),
      irregular: 'sections' in payload || (payload as Sources).sources.includes(null),
      trace: tracerOf(payload),
    };
  } catch {
    // A missing or broken map leaves positions in the built file, which are still true.
    return undefined;
  }
}
