import { isUserFrame, originOf } from '../../../report/blame/origin.js';
import type { Stack } from '../../../report/blame/stack.js';
import type { Frame } from '../../../report/finding.js';
import { type CallText, callTextAt } from './call-text.js';
import { type CountUse, isReturned, useInCallback, useOfResult } from './use-in-source.js';

/** The code that gets a call's count. */
export interface Receiver {
  /** The line to fix. */
  frame: Frame | undefined;
  use: CountUse;
}

const MAX_FRAMES = 6;
const PROMISE = /^new\s+\w*Promise$/;
/** Our `io` and `bufio` look at counts on behalf of callers that need not. */
const OWN_IO = /[\\/]dist[\\/]io[\\/]/;

/** A wrapper for any function, as those that promisify or retry are, passes on arguments that it does not know. */
function passesOn(call: CallText, hasCallback: boolean): boolean {
  const blindly = call.callee.endsWith('.apply') || /^[^{]*[(,]\s*\.\.\.[\w$]+\s*[,)]/.test(call.args);
  return blindly && (hasCallback || isReturned(call));
}

/** The index of the first frame that is not part of such a wrapper. */
function pastWrappers(calls: readonly (CallText | undefined)[], hasCallback: boolean): number {
  const index = calls.findIndex(
    (call, at) => call === undefined || !(passesOn(call, hasCallback) || (at > 0 && PROMISE.test(call.callee))),
  );
  return Math.max(0, index);
}

/** Follows a count up through the functions that only return it, or resolve a promise with it. */
function useAlong(calls: readonly (CallText | undefined)[], hasCallback: boolean): CountUse {
  for (const [at, call] of calls.entries()) {
    if (call === undefined) break;
    if (isReturned(call) || PROMISE.test(calls[at + 1]?.callee ?? '')) continue;
    if (hasCallback && !call.awaited) break;
    const use = useOfResult(call);
    // A function around a callback may finish the work itself, and leave its caller nothing to look at.
    return use === 'discarded' && hasCallback && at > 0 ? 'unknown' : use;
  }
  return 'unknown';
}

/** `callback` is the function that gets the count, if that is not the call's result. */
export function receiverOf(stack: Stack, callback: object | undefined): Receiver {
  const frames = stack.frames.filter(isUserFrame).slice(0, MAX_FRAMES);
  const calls = frames.map(callTextAt);
  const hasCallback = callback !== undefined;
  const first = pastWrappers(calls, hasCallback);
  const frame = frames[first];
  const inner = stack.find((one) => isUserFrame(one) || (originOf(one.file).kind === 'iosan' && OWN_IO.test(one.file)));
  if (inner !== frames[0]) return { frame, use: 'unknown' };
  const inCallback = callback && useInCallback(callback);
  if (inCallback === 'discarded') return { frame: frames[0], use: inCallback };
  if (inCallback !== undefined && inCallback !== 'unknown') return { frame, use: inCallback };
  const use = useAlong(calls.slice(first), hasCallback);
  return { frame, use: use === 'discarded' && inCallback === 'unknown' && first === 0 ? 'unknown' : use };
}

export function countUse(stack: Stack, callback: object | undefined): CountUse {
  return receiverOf(stack, callback).use;
}
