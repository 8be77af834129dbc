import { userFrame } from '../blame/origin.js';
import type { Stack } from '../blame/stack.js';
import { isFunction, nameOf } from '../count-use/syntax-tree.js';
import { callAt } from './call-at.js';
import { nodesIn, scopeOf } from './listen-call.js';

/**
 * Whether the code that destroyed a stream has its own way to go on: it runs a race, or it calls a `resolve` or a
 * callback that it was given. What still listens to the stream's neighbours may then be a mere leftover.
 */
export function givesUp(destroyedAt: Stack | undefined): boolean {
  const call = callAt(userFrame(destroyedAt));
  if (call?.node.type !== 'CallExpression' || nameOf(call.node.callee) !== 'destroy') return false;
  const { tree, node: site } = call;
  const scope = scopeOf(tree, site);
  const given = [...tree.around(site)].filter(isFunction).flatMap(({ params }) => params.map(nameOf));
  return [...nodesIn(scope)].some((node) => {
    if (node.type !== 'CallExpression') return false;
    const name = nameOf(node.callee);
    if (node.callee.type !== 'Identifier') return name === 'race' || name === 'any';
    return node.start > site.start && given.includes(name);
  });
}

/** Whether the function that made this call also runs a race, whose loser goes on looking like a waiter. */
export function runsRace(stack: Stack | undefined): boolean {
  const call = callAt(userFrame(stack));
  if (call === undefined) return false;
  const { start, end } = scopeOf(call.tree, call.node);
  return /\bPromise\.(?:race|any)\(/.test(call.tree.text.slice(start, end));
}
