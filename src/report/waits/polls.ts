import { userFrame } from '../blame/origin.js';
import { Stack } from '../blame/stack.js';
import { isFunction } from '../count-use/syntax-tree.js';
import { callAt } from './call-at.js';

const PAUSE = /\b(?:sleep|delay|wait|pause|setTimeout|setImmediate)\w*\(/i;

/** Whether the call is in a loop that pauses, and goes round until something tells it to stop. */
export function polls(stack: Stack | undefined): boolean {
  const call = callAt(userFrame(stack));
  if (call === undefined) return false;
  const { tree, node } = call;
  for (const outer of tree.around(node)) {
    if (isFunction(outer)) return false;
    if (outer.type !== 'WhileStatement' && outer.type !== 'DoWhileStatement' && outer.type !== 'ForStatement') continue;
    const text = tree.text.slice(outer.start, outer.end);
    const isInTest = outer.test != null && outer.test.start <= node.start && node.end <= outer.test.end;
    return PAUSE.test(text) && (isInTest || /\b(?:break|return)\b/.test(text));
  }
  return false;
}
