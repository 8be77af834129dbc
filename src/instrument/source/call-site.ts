import { isUserFrame } from '../../report/blame/origin.js';
import type { Stack } from '../../report/blame/stack.js';
import type { Frame } from '../../report/finding.js';
import type { Site } from './code/script.js';
import { exactText, quickText, scriptAt, scriptOf } from './code/scripts.js';

/** A compiled async function has three frames more than the one that was written. */
const MAX_FRAMES = 16;
const MAX_CALLS = 6;

/** The call that a frame points at. */
export interface Call {
  node: Site;
  frame: Frame;
}

/** The call that a frame points at, if its script can be read. Ask only when a finding is likely. */
export function siteAt(frame: Frame | undefined): Site | undefined {
  return frame && scriptAt(frame)?.siteAt(frame);
}

/** The calls on a stack, from 0 for the innermost. A script is parsed only when a call in it is asked for. */
export type Calls = (depth: number) => Call | undefined;

/** The program's own frames of a stack, to be looked up in its source later. It keeps nothing alive. */
export class CallSite {
  readonly stack: Stack;
  /** Equal for calls that came by the same way. */
  readonly key: string;
  readonly #frames: { frame: Frame; hash: string | undefined }[];

  /** It detaches `stack`, which must not be detached yet. */
  constructor(stack: Stack) {
    const hashes = stack.scriptHashes(isUserFrame);
    this.stack = stack;
    this.#frames = stack.frames
      .map((frame, index) => ({ frame, hash: hashes[index] }))
      .filter(({ frame }) => isUserFrame(frame))
      .slice(0, MAX_FRAMES);
    const places = this.#frames
      .slice(0, MAX_CALLS)
      .map(({ frame: { file, line, column } }) => `${file}:${line}:${column}`);
    this.key = places.join(' ');
  }

  /** Only Node and the stream libraries are on the stack. */
  get isInternal(): boolean {
    return this.#frames.length === 0;
  }

  /** Whether a quick look finds the source of the innermost frames. */
  get isQuickToRead(): boolean {
    return this.#frames.slice(0, MAX_CALLS).every(({ frame, hash }) => quickText(frame.file, hash) !== undefined);
  }

  /** False only if the files of the two innermost frames cannot make a promise. It parses nothing. */
  get mayMakePromise(): boolean {
    return this.#frames.slice(0, 2).some(({ frame, hash }) => {
      const text = quickText(frame.file, hash);
      return text === undefined || text.includes('Promise') || text.includes('bluebird');
    });
  }

  /** The calls, as far as their source can be had. A `thorough` look may stall the program. */
  calls(thorough: boolean): Calls {
    const calls: Call[] = [];
    const unread = [...this.#frames];
    return (depth) => {
      while (calls.length <= depth && calls.length < MAX_CALLS && unread[0] !== undefined) {
        const { frame, hash } = unread[0];
        const script = scriptOf((thorough ? exactText : quickText)(frame.file, hash));
        if (script?.isAdded(frame) !== true) {
          const node = script?.siteAt(frame);
          if (node === undefined) break;
          calls.push({ node, frame });
        }
        unread.shift();
      }
      return calls[depth];
    };
  }
}
