import { isUserFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';

const OWN_CALLER = /[\\/]dist[\\/](?:io|testing)[\\/]/;

/** Our adapters and conformance tests loop by themselves, so what the line that called them does says nothing. */
export function isCalledByIosan(stack: Stack): boolean {
  const caller = stack.find((frame) => isUserFrame(frame) || OWN_CALLER.test(frame.file));
  return caller !== undefined && !isUserFrame(caller);
}
