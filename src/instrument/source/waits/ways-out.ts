import { userFrame } from '../../../report/blame/origin.js';
import type { Stack } from '../../../report/blame/stack.js';
import { siteAt } from '../call-site.js';
import { parameterOf } from '../code/bindings.js';
import type { Site } from '../code/script.js';
import { bodyAround, callsMethod, callsStatic, isRace } from '../code/platform.js';
import {
  type Answer,
  around,
  contains,
  functionAround,
  isCall,
  isFunction,
  isInside,
  type Node,
} from '../code/tree.js';
import { useOfPromise } from './promise-use.js';

// Whether the code that made a call depends on its outcome, or has another way to go on.

const LOOPS = new Set(['WhileStatement', 'DoWhileStatement', 'ForStatement']);

/** Asks about the program's innermost call. The answer is no where only Node and the base libraries are on the stack. */
function ask(stack: Stack | undefined, question: (site: Site) => boolean): Answer {
  const frame = userFrame(stack);
  const site = siteAt(frame);
  return frame === undefined ? false : site && question(site);
}

/**
 * Whether the code that destroyed a stream has its own way to go on: it runs a race, or it calls a `resolve` or a
 * callback that it was given. What still listens to the stream's neighbours may then be a mere leftover.
 */
export function givesUp(destroyedAt: Stack | undefined): Answer {
  return ask(destroyedAt, (site) => {
    const callsBack = (node: Node): boolean =>
      isCall(node) && node.start > site.start && isInside(site, parameterOf(node.callee)?.fn);
    return callsMethod(site, 'destroy') && contains(bodyAround(site), (node) => isRace(node) || callsBack(node));
  });
}

/** Whether the function that made this call also runs a race, whose loser goes on looking like a waiter. */
export function runsRace(stack: Stack | undefined): Answer {
  return ask(stack, (site) => contains(bodyAround(site), isRace));
}

/** Whether the program called one of these methods, and awaits its promise at once. */
export function isAwaited(stack: Stack | undefined, ...methods: string[]): Answer {
  return ask(stack, (site) => callsMethod(site, ...methods) && useOfPromise(site) === 'awaited');
}

/** Whether the call is in a loop that waits for something else too, and goes round until something tells it to stop. */
export function polls(stack: Stack | undefined): Answer {
  return ask(stack, (site) => {
    const loop = around(site).find((outer) => isFunction(outer) || LOOPS.has(outer.type));
    if (loop === undefined || !('test' in loop)) return false;
    const isOwn = (node: Node): boolean => functionAround(node) === functionAround(site);
    const pauses = (node: Node): boolean =>
      (node.type === 'AwaitExpression' && !isInside(site, node) && isOwn(node)) || callsStatic(node, 'Atomics', 'wait');
    const leaves = (node: Node): boolean =>
      (node.type === 'BreakStatement' || node.type === 'ReturnStatement') && isOwn(node);
    return contains(loop, pauses) && (isInside(site, loop.test) || contains(loop, leaves));
  });
}
