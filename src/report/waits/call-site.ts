import { isUserFrame } from '../blame/origin.js';
import type { Stack } from '../blame/stack.js';
import { exactTree, quickTree } from '../count-use/script-trees.js';
import type { Frame } from '../finding.js';
import type { Call } from './call-at.js';

const MAX_FRAMES = 6;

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
    this.key = this.#frames.map(({ frame: { file, line, column } }) => `${file}:${line}:${column}`).join(' ');
  }

  /** Only Node and the stream libraries are on the stack. */
  get isInternal(): boolean {
    return this.#frames.length === 0;
  }

  /** The calls, innermost first, as far as their source can be had. A `thorough` look may stall the program. */
  calls(thorough: boolean): Call[] {
    const calls: Call[] = [];
    for (const { frame, hash } of this.#frames) {
      const tree = (thorough ? exactTree : quickTree)(frame.file, hash);
      const node = tree?.siteAt(frame.line, frame.column);
      if (tree === undefined || node === undefined) break;
      calls.push({ tree, node, frame });
    }
    return calls;
  }

  /** Whether a quick look finds the source of every frame. */
  get isQuickToRead(): boolean {
    return this.#frames.every(({ frame, hash }) => quickTree(frame.file, hash) !== undefined);
  }
}
