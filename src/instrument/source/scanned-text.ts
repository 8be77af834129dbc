import type { Frame } from '../../report/finding.js';
import { callsMethod } from './code/platform.js';
import { scriptAt } from './code/scripts.js';
import { type Answer, callGiven, callOf, keyOf, memberOf, type Node } from './code/tree.js';
import { usesOf } from './code/values.js';

const SEARCHES = ['includes', 'indexOf', 'search', 'startsWith', 'endsWith', 'match'];

function isScanned(text: Node, seen = new Set<Node>()): boolean {
  const uses = usesOf(text, seen);
  return (
    uses.length > 0 &&
    uses.every((use) => {
      const call = callOf(memberOf(use));
      if (call === undefined) return callsMethod(callGiven(use), 'test');
      if (callsMethod(call, 'trim', 'toLowerCase')) return isScanned(call, seen);
      return callsMethod(call, 'split') ? keyOf(memberOf(call)) === 'length' : callsMethod(call, ...SEARCHES);
    })
  );
}

/** Whether the text that the call in this frame decodes is only searched, or has its lines counted. */
export function isOnlyScanned(frame: Frame): Answer {
  const script = scriptAt(frame);
  const site = script?.siteAt(frame);
  // A frame at no call is at an operator, as in `text += chunk`.
  return script && site !== undefined && (callsMethod(site, 'test') || isScanned(site));
}
