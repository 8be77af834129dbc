import { builtin, otherRuntime } from '../builtins.js';
import type { Frame } from '../finding.js';

const DEPTH = 24;
const MAX_SEEN_SCRIPTS = 2000;

/** Where iosan's own scripts are, with a separator at the end. */
export const OWN_FOLDER = __dirname.slice(0, -'report/blame'.length);

/** The loader makes this folder up for a checker that has none. */
const IS_BUNDLED = __dirname.startsWith('iosan-in-bundle', 1);

const keepCallSites = (_error: Error, sites: NodeJS.CallSite[]): NodeJS.CallSite[] => sites;

/** V8 formats a stack when it is first read, so the hook need only be in place for that moment. */
function callSitesOf(holder: { stack?: unknown }, capture?: () => void): NodeJS.CallSite[] {
  const { prepareStackTrace } = Error;
  Reflect.set(Error, 'prepareStackTrace', keepCallSites);
  try {
    capture?.();
    return Array.isArray(holder.stack) ? (holder.stack as NodeJS.CallSite[]) : [];
  } finally {
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
  }
}

/** Turns a `file:` URL into a path. Any other script name stays as it is, and so does a URL that names no path. */
export function scriptPath(name: string): string {
  try {
    return name.startsWith('file:') ? builtin('node:url').fileURLToPath(name) : name;
  } catch {
    return name;
  }
}

/** In a bundle, `checked()` itself is in the user's file. It is known by the part of the checker that it calls. */
function withoutEntryPoint(sites: NodeJS.CallSite[]): NodeJS.CallSite[] {
  const at = sites.findLastIndex((site) => /[\\/]setup[\\/]check\.js$/.test(site.getFileName() ?? ''));
  return at === -1 ? sites : sites.toSpliced(at + 1, 1);
}

/** A symbol, so that it survives a copy of the frame and stays out of JSON. */
export const OFFSET = Symbol('offset');

const FUNCTION_START = Symbol('function start');

/** A frame with its offset in the script's text, which tells the file on disk from a copy that was compiled in memory. */
export interface ScriptFrame extends Frame {
  [OFFSET]?: number;
  /** The line and column at which its function begins. */
  [FUNCTION_START]?: string;
}

export function isSamePlace(one: Omit<Frame, 'function'>, other: Omit<Frame, 'function'>): boolean {
  return one.line === other.line && one.column === other.column && one.file === other.file;
}

/** Whether both frames are of one function. Names cannot tell: many functions have none, or the same one. */
export function inSameFunction(one: ScriptFrame | undefined, other: ScriptFrame | undefined): boolean {
  return (
    one?.[FUNCTION_START] !== undefined && one.file === other?.file && one[FUNCTION_START] === other[FUNCTION_START]
  );
}

/** The scripts that stacks have passed through, each with one of its frames. */
export const seenScripts = new Map<string, ScriptFrame>();

/** The frames met so far in each of Node's own scripts, by offset. Those scripts never change. */
const nodeFrames = new Map<string, Map<number, Frame>>();

function readFrame(site: NodeJS.CallSite, file: string): ScriptFrame {
  return {
    function: site.getFunctionName() ?? '<anonymous>',
    file,
    line: site.getLineNumber() ?? 0,
    column: site.getColumnNumber() ?? 0,
    [OFFSET]: site.getPosition?.(),
    [FUNCTION_START]:
      site.getEnclosingLineNumber && `${site.getEnclosingLineNumber()}:${site.getEnclosingColumnNumber()}`,
  };
}

function nodeFrame(site: NodeJS.CallSite, file: string): Frame {
  let known = nodeFrames.get(file);
  if (known === undefined) nodeFrames.set(file, (known = new Map()));
  const offset = site.getPosition();
  let frame = known.get(offset);
  // `promisify` gives one function of its own many names.
  if (frame?.function !== (site.getFunctionName() ?? '<anonymous>')) known.set(offset, (frame = readFrame(site, file)));
  return frame as Frame;
}

/** Our own frames are never shown, and V8 would compile the function again to learn a position. */
const OWN_FRAME: Frame = { function: '<anonymous>', file: `${OWN_FOLDER}engine`, line: 0, column: 0 };

function toFrame(site: NodeJS.CallSite): Frame {
  const file = site.getFileName() ?? '';
  if (otherRuntime === undefined && file.startsWith('node:')) return nodeFrame(site, file);
  // The adapters implement streams, so a wait may be traced through their lines.
  if (file.startsWith(OWN_FOLDER) && !file.startsWith('io', OWN_FOLDER.length)) return OWN_FRAME;
  const frame = readFrame(site, file);
  if (!seenScripts.has(file) && seenScripts.size < MAX_SEEN_SCRIPTS) seenScripts.set(file, frame);
  return frame;
}

/** A call stack as V8 saw it: script names are not yet mapped to sources or made relative. */
export class Stack {
  #raw: object | undefined;
  #sites: NodeJS.CallSite[] | undefined;
  #frames: Frame[] = [];

  private constructor(depth: number, above: object = Stack) {
    const { stackTraceLimit } = Error;
    Reflect.set(Error, 'stackTraceLimit', depth);
    const raw = (this.#raw = {});
    // Bun's engine formats a stack as it takes it.
    if (otherRuntime === 'Bun') callSitesOf(raw, () => Error.captureStackTrace(raw));
    else Error.captureStackTrace(raw, above as () => void);
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  }

  /** For a finding that is being made now. It keeps the objects on the stack alive, so do not store it. */
  static now(depth = DEPTH): Stack {
    return new Stack(depth);
  }

  /** The frames below the innermost running call of `fn`. There are none if it is not running. Do not store it. */
  static below(fn: object, depth: number): Stack {
    return new Stack(depth, fn);
  }

  /** Lets go of the functions and receivers on the stack. */
  detach(): this {
    this.find(() => false);
    this.#sites = undefined;
    return this;
  }

  /** V8's SHA-256 of the script of each `wanted` frame, by its place in `frames`. A detached stack has none. */
  scriptHashes(wanted: (frame: Frame) => boolean): (string | undefined)[] {
    this.find(() => false);
    return this.#frames.map((frame, index) => (wanted(frame) && this.#sites?.[index]?.getScriptHash()) || undefined);
  }

  /** Innermost first. */
  get frames(): readonly Frame[] {
    return this.detach().#frames;
  }

  /** The innermost frame that `wanted` accepts. Frames beyond it are not resolved. */
  find(wanted: (frame: Frame) => boolean): Frame | undefined {
    if (this.#raw !== undefined) {
      const sites = callSitesOf(this.#raw);
      this.#sites = IS_BUNDLED ? withoutEntryPoint(sites) : sites;
      this.#raw = undefined;
    }
    for (let index = 0; ; index++) {
      const site = this.#sites?.[index];
      const frame = this.#frames[index] ?? (site && (this.#frames[index] = toFrame(site)));
      if (frame === undefined || wanted(frame)) return frame;
    }
  }
}
