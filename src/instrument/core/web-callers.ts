import { isInBetween, originOf } from '../../report/blame/origin.js';
import type { Stack } from '../../report/blame/stack.js';

const STREAM_CLASSES = /^node:internal\/webstreams\/(?:readable|writable|transform)stream$/;

/** Whether the call into a web stream came from Node itself, as in `fetch` and `toWeb`. That is nobody's to fix. */
export function calledByNode(stack: Stack): boolean {
  const caller = stack.find((frame) => !isInBetween(frame) && !STREAM_CLASSES.test(frame.file));
  return caller === undefined || originOf(caller.file).kind === 'node';
}
