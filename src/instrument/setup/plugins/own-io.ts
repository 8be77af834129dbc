import { scriptPath, Stack } from '../../../report/blame/stack.js';
import { NodeStream } from '../../core/resources/node-stream.js';
import { Resource } from '../../core/resources/resource.js';
import { CostlyWork } from '../../core/sampler.js';

// Tells a plugin's own I/O from the program's. AsyncLocalStorage would not do: its context passes from a plugin's
// console.log() to whatever the program does on stdout's next 'drain'.

/** The files in which plugins' rules are written. */
export const pluginFiles = new Set<string>();

const LOOKS = new CostlyWork(15);
/** The resources of the program's that a plugin has been seen to use too, such as stdout. */
const shared = new WeakSet<Resource>();

let depth = 0;

/** Runs a rule's own code. */
export function asRule<Argument, Result>(run: (argument: Argument) => Result, argument: Argument): Result {
  depth++;
  try {
    return run(argument);
  } finally {
    depth--;
  }
}

export function isRuleRunning(): boolean {
  return depth > 0;
}

function passesPlugin(stack: Stack | undefined): boolean {
  return pluginFiles.size > 0 && stack?.find(({ file }) => pluginFiles.has(scriptPath(file))) !== undefined;
}

/** Whether a plugin made or opened it. Node makes stdout and stderr for whoever prints first. */
export function belongsToPlugin(resource: Resource): boolean {
  return !(resource instanceof NodeStream && resource.isStdio) && passesPlugin(resource.subject.created);
}

/** Whether the call with this stack was made by a plugin, as from a timer or after an `await`. */
export function isCallOfPlugin(resource: Resource, stack: Stack): boolean {
  if (!passesPlugin(stack)) return false;
  shared.add(resource);
  return true;
}

/** Whether to take a stack just to ask that. A busy resource that no plugin has used is asked only now and then. */
export function mayBeUsedByPlugin(resource: Resource): boolean {
  return pluginFiles.size > 0 && (shared.has(resource) || LOOKS.allows(resource));
}
