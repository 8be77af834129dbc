import { quickTree } from '../count-use/script-trees.js';
import type { Site, SyntaxTree } from '../count-use/syntax-tree.js';
import type { Frame } from '../finding.js';

/** A call in a parsed script. */
export interface Call {
  tree: SyntaxTree;
  node: Site;
  frame: Frame;
}

/** The call that a frame points at, if its file is small enough to parse at once. */
export function callAt(frame: Frame | undefined): Call | undefined {
  const tree = frame && quickTree(frame.file, undefined);
  const node = frame && tree?.siteAt(frame.line, frame.column);
  return frame && tree && node && { tree, node, frame };
}
