import { isUserFrame } from '../../report/blame/origin.js';
import type { Stack } from '../../report/blame/stack.js';

/** Two, so that each user of a thin wrapper is a site of its own. */
const FRAMES = 2;

/** Names the place that a call came from, for `Cuts`. */
export function callSite(stack: Stack): string {
  let site = '';
  let frames = 0;
  stack.find((frame) => {
    if (!isUserFrame(frame)) return false;
    site += `<${frame.file}>${frame.line}:${frame.column} `;
    return ++frames === FRAMES;
  });
  return site;
}
