import type { Finding, FindingStack, Frame } from './finding.js';
import { frameText } from './wording.js';

const PACKAGE = /^(?:.*\/)?node_modules\/((?:@[^/]+\/)?[^/]+)\//;
const RUNNER =
  /^(?:mocha|workerpool|jest(?:-.+)?|vitest|vite-node|tinypool|ava|tape?|uvu|jasmine(?:-core)?|@(?:jest|vitest|tapjs)\/.+)$/;

const isNode = ({ file }: Frame): boolean => file.startsWith('node:');

/** A runner's frames only say that a test was run, unless the line to fix is in the runner. */
function isRunner({ file }: Frame, { location }: Finding): boolean {
  const name = PACKAGE.exec(file)?.[1];
  return name !== undefined && name !== location?.package && RUNNER.test(name);
}

/** As in `Used again and written at`. */
function joinLabels(first: string, second: string): string {
  const head = first.endsWith(' at') && second.endsWith(' at') ? first.slice(0, -' at'.length) : first;
  return `${head} and ${second.charAt(0).toLowerCase()}${second.slice(1)}`;
}

function mergeEqual(stacks: readonly FindingStack[]): FindingStack[] {
  const merged = new Map<string, FindingStack>();
  for (const { label, frames } of stacks) {
    const key = frames.map(frameText).join('\n');
    const known = merged.get(key);
    merged.set(key, { label: known === undefined ? label : joinLabels(known.label, label), frames });
  }
  return [...merged.values()];
}

/**
 * A finding's stacks as people read them: without the frames of Node and of the test runner, and equal ones as one.
 * Those frames stay only where the finding has nothing else to show.
 */
export function shownStacks(finding: Finding): FindingStack[] {
  const telling = finding.stacks
    .map(({ label, frames }) => ({ label, frames: frames.filter((one) => !isNode(one) && !isRunner(one, finding)) }))
    .filter(({ frames }) => frames.length > 0);
  return mergeEqual(telling.length > 0 || finding.location !== undefined ? telling : finding.stacks);
}
