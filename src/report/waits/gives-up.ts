import { userFrame } from '../blame/origin.js';
import type { Stack } from '../blame/stack.js';
import { quickTree } from '../count-use/script-trees.js';
import { isFunction, nameOf } from '../count-use/syntax-tree.js';
import { nodesIn, scopeOf } from './listen-call.js';

/**
 * Whether the code that destroyed a stream has its own way to go on: it runs a race, or it calls a `resolve` or a
 * callback that it was given. What still listens to the stream's neighbours may then be a mere leftover.
 */
export function givesUp(destroyedAt: Stack | undefined): boolean {
  const frame = userFrame(destroyedAt);
  const tree = frame && quickTree(frame.file, undefined);
  const site = frame && tree?.siteAt(frame.line, frame.column);
  if (tree === undefined || site?.type !== 'CallExpression' || nameOf(site.callee) !== 'destroy') return false;
  const scope = scopeOf(tree, site);
  const given = [...tree.around(site)].filter(isFunction).flatMap(({ params }) => params.map(nameOf));
  return [...nodesIn(scope)].some((node) => {
    if (node.type !== 'CallExpression') return false;
    const name = nameOf(node.callee);
    if (node.callee.type !== 'Identifier') return name === 'race' || name === 'any';
    return node.start > site.start && given.includes(name);
  });
}
