import { keyOf } from '../code/tree.js';
import { siteAt } from '../call-site.js';
import { isUserFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import { referencesOf } from '../code/bindings.js';
import { type Answer, around, isFunction, type Node, parentOf } from '../code/tree.js';

/** Whether `node` is the value of a property or method `pull`, which is where a web stream looks for that function. */
function isGivenAsPull(node: Node): boolean {
  const parent = parentOf(node);
  return parent !== undefined && parent.type !== 'MemberExpression' && keyOf(parent) === 'pull';
}

function isPull(node: Node): boolean {
  if (!isFunction(node)) return false;
  const parent = parentOf(node);
  const variable = parent?.type === 'VariableDeclarator' ? parent.id : node.id;
  return isGivenAsPull(node) || referencesOf(variable ?? undefined).some(isGivenAsPull);
}

/** Whether one of the program's calls on this stack is written inside the `pull` method of a web stream's source. */
export function isInsidePull(stack: Stack): Answer {
  const sites = stack.frames.filter(isUserFrame).map((frame) => siteAt(frame));
  if (sites.some((site) => site !== undefined && around(site).some(isPull))) return true;
  return sites.length > 0 && sites[0] === undefined ? undefined : false;
}
