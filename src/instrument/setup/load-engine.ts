// Loads the checker from one file that holds its compiled modules, and runs each module when one of its exports is
// first used. So a process pays only for the dialects that it touches, nothing is read from a disk that a test may
// have mocked since, and the program's own module cache and loader hooks see none of it.

import type * as Engine from './engine.js';
import type * as Starter from './start.js';

type Exports = Record<PropertyKey, unknown>;

const { compileFunction } = process.getBuiltinModule('node:vm');
const { dirname, join, sep } = process.getBuiltinModule('node:path');
const PARAMETERS = ['exports', 'require', '__filename', '__dirname'];
const DIST = dirname(dirname(__dirname));

/** A line of JSON with each module's range of bytes, and then the bytes. scripts/build.mjs writes it. */
const pack = process.getBuiltinModule('node:fs').readFileSync(join(__dirname, 'engine.pack'));
const bodyStart = pack.indexOf('\n') + 1;
const ranges = JSON.parse(pack.toString('utf8', 0, bodyStart)) as Record<string, [number, number] | undefined>;
const modules = new Map<string, Exports>();

/** `folder` and the result are paths from `dist`, with forward slashes. */
function resolveId(folder: string[], request: string): string {
  const parts = [...folder];
  for (const part of request.split('/')) {
    if (part === '..' && parts.length > 0) parts.pop();
    else if (part !== '.') parts.push(part);
  }
  return parts.join('/');
}

function evaluate(id: string, [start, end]: [number, number], exports: Exports): void {
  const filename = DIST + sep + id.replaceAll('/', sep);
  const folder = id.split('/').slice(0, -1);
  const requireFromHere = (request: string): unknown =>
    request.startsWith('.') ? load(resolveId(folder, request)) : require(request);
  const body = compileFunction(pack.toString('utf8', bodyStart + start, bodyStart + end), PARAMETERS, { filename });
  body(exports, requireFromHere, filename, dirname(filename));
}

/** Until a module has run, its exports inherit from a trap that runs it. After that they are a plain object. */
function load(id: string): unknown {
  const range = ranges[id];
  if (range === undefined) return require(join(DIST, id));
  const known = modules.get(id);
  if (known !== undefined) return known;
  const trap: object = new Proxy(Object.prototype, {
    get(_target, key) {
      Object.setPrototypeOf(exports, Object.prototype);
      try {
        evaluate(id, range, exports);
      } catch (error) {
        // The next use must fail in the same way, not find half a module.
        for (const name of Object.keys(exports)) Reflect.deleteProperty(exports, name);
        Object.setPrototypeOf(exports, trap);
        throw error;
      }
      return exports[key];
    },
  });
  const exports = Object.create(trap) as Exports;
  modules.set(id, exports);
  return exports;
}

export const engine = load('instrument/setup/engine.js') as typeof Engine;

/** All that `iosan/register` needs, without the engine's list of exports. */
export const starter = load('instrument/setup/start.js') as typeof Starter;
